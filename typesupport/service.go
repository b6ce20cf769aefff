package typesupport

import (
	"time"

	"github.com/gyre-ros/gyre/typesupport/cdr"
)

// Service describes a service type. Generated packages have one for each, such as std_srvs.Trigger_Service.
type Service[Req, Res any] struct {
	Type     *Type
	Request  Codec[Req]
	Response Codec[Res]
}

// Action describes an action type. Generated packages have one for each, such as
// example_interfaces.Fibonacci_Action. Its methods describe the services and the topic that carry it.
type Action[G, R, F any] struct {
	Type     *Type
	Goal     Codec[G]
	Result   Codec[R]
	Feedback Codec[F]
}

// SendGoalRequest asks an action server to pursue a goal.
type SendGoalRequest[G any] struct {
	GoalID [16]byte
	Goal   G
}

// SendGoalResponse says whether a goal was accepted, and when.
type SendGoalResponse struct {
	Accepted bool
	Stamp    time.Time
}

// GetResultRequest asks for a goal's result.
type GetResultRequest struct{ GoalID [16]byte }

// GetResultResponse holds a goal's result, and its final status as in action_msgs/msg/GoalStatus.
type GetResultResponse[R any] struct {
	Status int8
	Result R
}

// FeedbackMessage reports a goal's progress.
type FeedbackMessage[F any] struct {
	GoalID   [16]byte
	Feedback F
}

// SendGoal describes the action's send_goal service.
func (a Action[G, R, F]) SendGoal() Service[SendGoalRequest[G], SendGoalResponse] {
	t := a.Type.Part("send_goal_service")
	return Service[SendGoalRequest[G], SendGoalResponse]{
		Type: t,
		Request: withGoalID(t.Part("request_message"), a.Goal,
			func(m *SendGoalRequest[G]) (*[16]byte, *G) { return &m.GoalID, &m.Goal }),
		Response: Codec[SendGoalResponse]{t.Part("response_message"), (*SendGoalResponse).encode, (*SendGoalResponse).decode},
	}
}

// GetResult describes the action's get_result service.
func (a Action[G, R, F]) GetResult() Service[GetResultRequest, GetResultResponse[R]] {
	t := a.Type.Part("get_result_service")
	return Service[GetResultRequest, GetResultResponse[R]]{
		Type:    t,
		Request: Codec[GetResultRequest]{t.Part("request_message"), (*GetResultRequest).encode, (*GetResultRequest).decode},
		Response: Codec[GetResultResponse[R]]{
			Type: t.Part("response_message"),
			EncodeFunc: func(m *GetResultResponse[R], e *cdr.Encoder) {
				e.Int8(m.Status)
				a.Result.EncodeFunc(&m.Result, e)
			},
			DecodeFunc: func(m *GetResultResponse[R], d *cdr.Decoder) {
				m.Status = d.Int8()
				a.Result.DecodeFunc(&m.Result, d)
			},
		},
	}
}

// FeedbackMessage describes the action's feedback topic.
func (a Action[G, R, F]) FeedbackMessage() Codec[FeedbackMessage[F]] {
	return withGoalID(a.Type.Part("feedback_message"), a.Feedback,
		func(m *FeedbackMessage[F]) (*[16]byte, *F) { return &m.GoalID, &m.Feedback })
}

// withGoalID returns the codec of a message M that holds a goal's id and then a T.
func withGoalID[M, T any](t *Type, inner Codec[T], parts func(*M) (*[16]byte, *T)) Codec[M] {
	return Codec[M]{
		Type: t,
		EncodeFunc: func(m *M, e *cdr.Encoder) {
			id, body := parts(m)
			cdr.PutArray(e, id[:])
			inner.EncodeFunc(body, e)
		},
		DecodeFunc: func(m *M, d *cdr.Decoder) {
			id, body := parts(m)
			cdr.GetArray(d, id[:])
			inner.DecodeFunc(body, d)
		},
	}
}

func (m *GetResultRequest) encode(e *cdr.Encoder) { cdr.PutArray(e, m.GoalID[:]) }
func (m *GetResultRequest) decode(d *cdr.Decoder) { cdr.GetArray(d, m.GoalID[:]) }

func (m *SendGoalResponse) encode(e *cdr.Encoder) {
	e.Bool(m.Accepted)
	encodeTime(&m.Stamp, e)
}

func (m *SendGoalResponse) decode(d *cdr.Decoder) {
	m.Accepted = d.Bool()
	decodeTime(&m.Stamp, d)
}
