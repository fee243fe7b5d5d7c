// Package leaderboard keeps a ranking in a folder:
//
//	entries/NAME.json   a result file with the runs of one agent
//	policies/           the policy files, checkpoints and ONNX models that runs are recomputed from
//	README.md           the tables, written by Build
//	index.html          the page, written by Build
//
// An entry is data only. No code in it is run, and nothing outside the folder is read.
package leaderboard
