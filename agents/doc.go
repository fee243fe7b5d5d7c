// Package agents defines what plays Alice.
//
// An [Agent] acts for a batch of lanes and keeps a memory for each. A [Policy]
// makes agents, so that scoring can give each core its own. The quickest way to
// a policy is an [AnyRule]: a plain function from observation to action.
//
// Rules, tables and controllers are [Finite]: [Evaluate] gives their revenue
// exactly, and the last two can be kept in a policy [File].
package agents
