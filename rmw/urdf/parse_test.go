package urdf

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func robotWith(body string) string {
	return `<robot name="r"><link name="a"/><link name="b"/>` + "\n" + body + "</robot>"
}

func jointOf(name, parent, child, more string) string {
	return fmt.Sprintf(`<joint name=%q type="continuous"><parent link=%q/><child link=%q/>%s</joint>`, name, parent, child, more)
}

func TestAFaultIsNamedWithItsLine(t *testing.T) {
	good := jointOf("j", "a", "b", "")
	for cause, description := range map[string]string{
		"not an empty text or a file's name":                    "robot.urdf",
		"line 1: a URDF begins with <robot>, and not <sdf>":     "<sdf/>",
		"line 1: the robot has no link":                         "<robot/>",
		"line 2: element <link> closed by </robot>":             robotWith("<link>"),
		"line 3: this is a xacro file":                          robotWith("<!-- <xacro:if />\n--><xacro:macro name='wheel'/>"),
		"line 2: a link has no name":                            robotWith("<link/>"),
		`line 2: there is a second link "a"`:                    robotWith(`<link name="a"/>`),
		"line 2: a joint has no name":                           robotWith("<joint/>"),
		`line 2: there is a second joint "j"`:                   robotWith(good + good),
		`line 2: the type of the joint "j" is "ball"`:           robotWith(`<joint name="j" type="ball"/>`),
		`the parent of the joint "j" is "c", which is no link`:  robotWith(jointOf("j", "c", "b", "")),
		`the child of the joint "j" is "", which is no link`:    robotWith(jointOf("j", "a", "", "")),
		`the link "b" is the child of both "j" and "k"`:         robotWith(good + jointOf("k", "a", "b", "")),
		`no joints connect the links "a" and "b"`:               robotWith(""),
		`the joints form a loop through the link "a"`:           robotWith(good + jointOf("k", "b", "a", "")),
		`the joints form a loop through the link "b"`:           robotWith(jointOf("k", "b", "b", "")),
		`xyz of <origin> is "1 2": the count of its numbers`:    robotWith(jointOf("j", "a", "b", `<origin xyz="1 2"/>`)),
		`rpy of <origin> has "0,5", which is not a finite`:      robotWith(jointOf("j", "a", "b", `<origin rpy="0,5 0 0"/>`)),
		`xyz of <axis> has "nan"`:                               robotWith(jointOf("j", "a", "b", `<axis xyz="0 0 nan"/>`)),
		"line 2: <mimic> names no joint":                        robotWith(jointOf("j", "a", "b", `<mimic/>`)),
		`multiplier of <mimic> has "${k}"`:                      robotWith(jointOf("j", "a", "b", `<mimic joint="k" multiplier="${k}"/>`)),
		fmt.Sprintf("and the limit is %d", int(maxDescription)): robotWith(good + strings.Repeat(" ", maxDescription)),
	} {
		_, err := parse(description)
		assert.ErrorContains(t, err, cause)
	}
}

func TestWhatROS2LetsPassGivesAWarning(t *testing.T) {
	m, err := parse(robotWith(jointOf("j", "a", "b", `<axis xyz="0 0 0"/>`) + "<xacro:gazebo_v0/>"))
	require.NoError(t, err)
	assert.Equal(t, free, m.joints["j"].motion)
	assert.Equal(t, []string{"ignored <xacro:gazebo_v0>, which xacro has not expanded", `the joint "j" gets no transform, because its axis is zero`}, m.warnings)
}

func TestMimicsFollowThroughAChainOfAnyOrderThatMayLoop(t *testing.T) {
	const count = 2000
	var body strings.Builder
	for i := range count {
		fmt.Fprintf(&body, `<link name="%d"/>`, i+1)
		body.WriteString(jointOf(fmt.Sprint(i), fmt.Sprint(i), fmt.Sprint(i+1), fmt.Sprintf(`<mimic joint="%d" offset="1"/>`, (i+1)%count)))
	}
	m, err := parse(`<robot><link name="0"/>` + body.String() + "</robot>")
	require.NoError(t, err)
	positions := map[string]float64{"0": 0.5}
	m.addMimics(positions)
	require.Len(t, positions, count)
	assert.Equal(t, []float64{0.5, 1.5, count - 0.5}, []float64{positions["0"], positions["1999"], positions["1"]})
}

func FuzzParse(f *testing.F) {
	arm, err := os.ReadFile("testdata/arm.urdf")
	require.NoError(f, err)
	f.Add(string(arm))
	f.Fuzz(func(t *testing.T, description string) {
		m, err := parse(description)
		if err != nil {
			return
		}
		for _, j := range m.joints {
			assert.NotEqual(t, j.parent, j.child)
		}
	})
}
