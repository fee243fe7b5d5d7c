// Package board is the project's own leaderboard.
package board

import "embed"

// Entries holds the folder "entries". Other boards show its baselines for comparison.
//
//go:embed entries/*.json
var Entries embed.FS
