package wire

import "slices"

// Role is a participant's part in discovery through a server, which is Fast DDS's extension of RTPS.
type Role uint8

// The roles. A participant that uses the simple discovery protocol has none.
const (
	RoleNone Role = iota
	RoleClient
	RoleSuperClient
	RoleServer
)

const (
	propertyRole          = "PARTICIPANT_TYPE"
	propertyServerVersion = "DS_VERSION"
	serverVersion         = "2.0"
	// roleBackup is a server that keeps what it knows on disk.
	roleBackup = "BACKUP"
)

var roleNames = []string{RoleNone: "SIMPLE", RoleClient: "CLIENT", RoleSuperClient: "SUPER_CLIENT", RoleServer: "SERVER"}

func parseRole(name string) Role {
	if name == roleBackup {
		return RoleServer
	}
	return Role(max(slices.Index(roleNames, name), 0))
}

// properties returns the names and values that announce the role.
func (r Role) properties() []string {
	if r == RoleNone {
		return nil
	}
	return []string{propertyRole, roleNames[r], propertyServerVersion, serverVersion}
}
