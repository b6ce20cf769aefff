package simulation

import (
	"context"
	"fmt"
	"slices"
	"sync/atomic"
	"time"

	"github.com/gyre-ros/gyre/rmw"
)

// planParams plans a parameter that a client sets to 1, 2, 3 and so on, and reads back.
func (w *world) planParams() {
	name, owner := w.newName("gain"), pick(w.random, w.staying()...)
	owner.hasParams = true
	o := &offer{world: w, name: name, servers: []server{{owner, owner.life}}}
	var param atomic.Pointer[rmw.Param[int64]]
	var told atomic.Int64
	w.at(owner.life.from+1, "the declaration of "+name, func() {
		declared, err := rmw.DeclareParam(owner.node(), name, int64(0))
		if w.ok(err, name) {
			declared.OnChange(told.Store)
			param.Store(declared)
		}
	})
	w.expect(func() error {
		if value := param.Load().Get(); told.Load() != value {
			return fmt.Errorf("%s is %d, and its OnChange was last told %d", name, value, told.Load())
		}
		return nil
	})

	m := o.pickClient()
	life := w.lifeOn(m)
	client := planClient(o, m, life, func() (*rmw.ParamClient, error) { return rmw.NewParamClient(m.node(), "/"+owner.name) })
	times := make([]time.Duration, 1+w.random.IntN(5))
	for i := range times {
		times[i] = w.during(life)
	}
	slices.Sort(times)
	w.at(times[0], fmt.Sprintf("setting %s of %s by %s", name, owner.name, m.name), func() {
		ctx, cancel := w.callContext(m)
		defer cancel()
		for i, at := range times {
			w.sleepUntil(at)
			err := setAndGet(ctx, client(), name, int64(i+1))
			w.logf("%s has set %s to %d: %v", m.name, name, i+1, err)
			if err != nil && !o.excuses(m, life, err) {
				w.failf("%s could not set %s of %s: %v", m.name, name, owner.name, err)
			}
		}
	})
	if life.stays() {
		w.probe(func() {
			ctx, cancel := context.WithTimeout(w.ctx, recoveryLimit)
			defer cancel()
			w.ok(setAndGet(ctx, client(), name, -1), fmt.Sprintf("setting %s by %s after recovery", name, m.name))
		})
	}
}

func setAndGet(ctx context.Context, client *rmw.ParamClient, name string, value int64) error {
	if err := client.Set(ctx, rmw.Named(name, value)); err != nil {
		return err
	}
	values, err := client.Get(ctx, name)
	if err == nil && values[0].Integer != value {
		return fmt.Errorf("it was set to %d, and is %d", value, values[0].Integer)
	}
	return err
}
