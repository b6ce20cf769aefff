package tf_test

import (
	"fmt"
	"log"
	"time"

	"github.com/gyre-ros/gyre/rmw/tf"
)

func ExampleBuffer_LookupAcross() {
	buffer, err := tf.NewBuffer(0)
	if err != nil {
		log.Panic(err)
	}
	// The robot drives 2 m in 2 s.
	start := time.Unix(100, 0)
	for i := range 3 {
		pose := tf.Transform{Translation: tf.Vector3{X: float64(i)}}
		if err := buffer.Set(tf.Stamped{Parent: "odom", Child: "base", Stamp: start.Add(time.Duration(i) * time.Second), Transform: pose}); err != nil {
			log.Panic(err)
		}
	}

	// Half a second in, it saw an obstacle 5 m ahead. Where is that now?
	seen := start.Add(500 * time.Millisecond)
	thenToNow, err := buffer.LookupAcross("base", time.Time{}, "base", seen, "odom")
	if err != nil {
		log.Panic(err)
	}
	fmt.Println(thenToNow.Apply(tf.Vector3{X: 5}))
	// Output: {3.5 0 0}
}
