// Package rules turns a game of your own into a [Table], which all of forkgym takes.
//
// A [Definition] says where play starts, what may follow each action, and what the agent
// sees. [Define] lists all that play can reach, and checks it. A [Goal] says what the agent
// wants, and env.Keys joins the two into a game. docs/rules.md has the details.
//
// Play never ends. Write a game that ends as one that starts again, as the Tiger example does.
package rules
