package local

// Job is work that must not be done under the participant's lock: a system call, or a user's function.
type Job struct {
	// Run is called without the lock, and must not touch the protocol's state.
	Run func()
	// Done, if set, is called afterwards with the lock. Anything may have changed in between.
	Done func()
}

// Releaser is shared memory whose release may take a system call.
type Releaser interface{ Release() }

// Deferred collects what has to wait until the lock is released.
type Deferred struct {
	jobs     []Job
	releases []Releaser
}

// AddJob asks for a job to be run.
func (d *Deferred) AddJob(job Job) { d.jobs = append(d.jobs, job) }

// HasJobs reports whether any job waits.
func (d *Deferred) HasJobs() bool { return len(d.jobs) > 0 }

// TakeJobs removes and returns the jobs that wait.
func (d *Deferred) TakeJobs() []Job {
	jobs := d.jobs
	d.jobs = nil
	return jobs
}

// AddRelease asks for memory to be released. It is a job that allocates nothing.
func (d *Deferred) AddRelease(r Releaser) { d.releases = append(d.releases, r) }

// HasReleases reports whether any memory waits to be released.
func (d *Deferred) HasReleases() bool { return len(d.releases) > 0 }

// TakeReleases removes the memory that waits to be released, and appends it to dst.
func (d *Deferred) TakeReleases(dst []Releaser) []Releaser {
	dst = append(dst, d.releases...)
	clear(d.releases)
	d.releases = d.releases[:0]
	return dst
}
