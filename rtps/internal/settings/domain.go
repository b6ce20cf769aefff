package settings

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
)

const domainVariable = "ROS_DOMAIN_ID"

// loadDomain sets the domain from ROS 2's variable, and then from the assignments of GYRE_CONFIG that name it.
func (l *loader) loadDomain(own []assignment) error {
	const name = "domain"
	if text := l.variable(domainVariable); text != "" {
		domain, remark, err := parseDomainID(text)
		if err != nil {
			return fmt.Errorf("%s: %s %q: %w", domainVariable, name, text, err)
		}
		if remark != "" {
			l.warn(domainVariable, "%s: %q %s, so as in ROS 2 it means domain %d", domainVariable, text, remark, domain)
		}
		own = append([]assignment{{name: name, text: formatInt(domain), source: domainVariable}}, own...)
	}
	for _, a := range own {
		if a.name != name {
			continue
		}
		if err := l.apply(a); err != nil {
			return err
		}
		domain, _ := parseInt(a.text)
		l.domain = int(domain)
	}
	return nil
}

// cNumber matches what C's strtoul takes in base 0: a sign, a hexadecimal, octal or decimal number, and the rest.
var cNumber = regexp.MustCompile(`(?s)^([-+]?(?:0[xX][0-9a-fA-F]+|(0[0-7]*)|[0-9]+))(.*)$`)

// parseDomainID reads ROS_DOMAIN_ID as rcl_get_default_domain_id does. The remark says why the result may surprise.
func parseDomainID(text string) (domain int64, remark string, err error) {
	parts := cNumber.FindStringSubmatch(text)
	if parts == nil {
		return 0, "", errors.New("want a whole number")
	}
	number, octal, rest := parts[1], parts[2], parts[3]
	domain, _ = strconv.ParseInt(number, 0, 64) // one out of range has saturated, and fails the setting's check
	switch {
	case domain == 0 && rest != "":
		return 0, "", errors.New("want a whole number; as in ROS 2, one that begins with 0 is octal")
	case domain == -1:
		return 0, "is rcl's value for the default domain", nil
	case rest != "":
		return domain, "is read only as far as " + number, nil
	case octal != "" && domain > 7:
		return domain, "begins with 0 and is octal", nil
	}
	return domain, "", nil
}
