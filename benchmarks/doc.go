// Package benchmarks scores agents.
//
// [Evaluate] solves a finite policy exactly and samples any other by regret,
// with the same result on any number of cores. A [Trial] does the same sampling
// one step at a time, for an agent that lives outside the process. [Run] scores
// many agents on many problems. docs/tasks.md explains the method.
package benchmarks
