package rtps_test

import (
	"fmt"
	"log"
	"time"

	"github.com/gyre-ros/gyre/rtps"
)

func ExampleConfig_Settings() {
	config, err := rtps.LoadConfigFrom([]string{"ROS_DOMAIN_ID=7", "CYCLONEDDS_URI=<General><FragmentSize>4kB</>"})
	if err != nil {
		log.Fatal(err)
	}
	config.LeaseDuration = 3 * time.Second
	for _, s := range config.Settings() {
		if s.Source != "default" {
			fmt.Printf("%s is %s, from %s\n", s.Name, s.Value, s.Source)
		}
	}
	// Output:
	// domain is 7, from ROS_DOMAIN_ID
	// lease_duration is 3s, from code
	// fragment_size is 4KiB, from CYCLONEDDS_URI (General/FragmentSize)
}
