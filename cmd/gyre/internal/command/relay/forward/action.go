package forward

import (
	"context"
	"strings"

	"github.com/gyre-ros/gyre/cmd/gyre/internal/command/relay/plan"
)

// sendGoalSuffix ends the type of an action's send_goal service.
const sendGoalSuffix = "_SendGoal"

// addAction returns the loops that run the five parts of an action.
//
// When the server is lost, send_goal is withdrawn like any service, so that no new goal is sent. The other two
// services are held, so that the goals which are running survive an outage.
func (r *Relay) addAction(action plan.Route, t *tally) []func() {
	typeWith := func(suffix string) string {
		if action.Type == "" {
			return ""
		}
		return action.Type + suffix
	}
	part := func(kind plan.Kind, name, typeName string) *route {
		p := plan.Route{Kind: kind, From: action.From, To: action.To, Type: typeName}
		p.From.Name += "/_action/" + name
		p.To.Name += "/_action/" + name
		made := r.newRoute(p, t)
		made.isPart = true
		return made
	}
	status := newTopic(part(plan.Topic, "status", "action_msgs/msg/GoalStatusArray"))
	feedback := newTopic(part(plan.Topic, "feedback", typeWith("_FeedbackMessage")))
	feedback.MaxRate = action.MaxRate
	sendGoal := newService(part(plan.Service, "send_goal", typeWith(sendGoalSuffix)))
	sendGoal.isPart = false
	cancelGoal := newService(part(plan.Service, "cancel_goal", "action_msgs/srv/CancelGoal"))
	cancelGoal.hold = goalHold
	getResult := newService(part(plan.Service, "get_result", typeWith("_GetResult")))
	getResult.hold = goalHold
	getResult.awaitResult = func(ctx context.Context) {
		ctx, cancel := context.WithTimeout(ctx, feedbackWait)
		defer cancel()
		feedback.flush(ctx)
	}
	return []func(){status.run, feedback.run, sendGoal.run, cancelGoal.run, getResult.run}
}

// wholeType returns the type of the route that the user has listed, given that of a service.
func (s *service) wholeType(serviceType string) string {
	if s.tally.route.Kind == plan.Action {
		return strings.TrimSuffix(serviceType, sendGoalSuffix)
	}
	return serviceType
}
