// Package pomdp holds a finite POMDP as sparse tables, with exact belief
// updates and exact long-run evaluation of policies. It knows nothing of mining.
//
// [Compile] builds a [Model] from readable [Rules]. Two conventions keep solvers short:
//
//   - Each state has one observation. A noisy observation is folded into the state.
//   - A step yields two amounts, the agent's own and the others'. The objective is
//     her long-run share own/(own+others), which solvers reach through the reward
//     (1−ρ)·own − ρ·others. For the mean of an ordinary reward r, let own be r
//     and others 1−r. With others left at 0, every policy would have the share 1.
//
// Package rules does that for you, and gives a game all that forkgym has.
package pomdp
