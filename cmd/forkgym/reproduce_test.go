package main

import "testing"

func TestReproduceChecksItsFolderFirst(t *testing.T) {
	expectFailure(t, exitUsage, "such as --out paper", "reproduce", "--quick")
	expectFailure(t, exitFailure, "cannot make the folder", "reproduce", "--out", "reproduce.go")
}
