// Package version holds the release number, which the Python package shares.
package version

// Number is the version of forkgym.
const Number = "0.3.0"
