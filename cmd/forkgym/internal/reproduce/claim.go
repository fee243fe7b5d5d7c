package reproduce

import (
	"fmt"
	"math"
	"strconv"
	"strings"
)

// Verdict says whether our figure is the paper's.
type Verdict string

// The verdicts.
const (
	Agrees          Verdict = "agrees"
	DiffersSlightly Verdict = "differs slightly"
	Differs         Verdict = "differs"
)

// slight is the largest slight difference, as a share of the paper's figure.
const slight = 0.01

// Claim is a figure of the paper beside ours.
type Claim struct {
	What    string  `json:"what"`
	Paper   string  `json:"paper"`
	Ours    string  `json:"ours"`
	Verdict Verdict `json:"verdict"`
	Note    string  `json:"note,omitempty"`
}

// compare judges a figure, given as the paper prints it. They agree if ours
// rounds to its digits, or could within its interval. The paper cuts some figures
// off, so with three digits or more an exact one may do that too.
func compare(what, paper string, ours value) Claim {
	c := Claim{What: what, Paper: paper, Ours: "none", Verdict: Differs}
	digits, isPercent := strings.CutSuffix(paper, "%")
	printed, err := strconv.ParseFloat(digits, 64)
	if err != nil || !ours.exists {
		return c
	}
	mean, margin := ours.mean, ours.margin
	if isPercent {
		mean, margin = 100*mean, 100*margin
	}
	_, fraction, _ := strings.Cut(digits, ".")
	unit := math.Pow10(-len(fraction))

	decimals := len(fraction) + 1
	c.Ours = fmt.Sprintf("%.*f", decimals, mean)
	switch {
	case margin > 0:
		c.Ours += fmt.Sprintf(" ± %.*f", decimals, math.Ceil(10*margin/unit)*unit/10)
	case mean == math.Round(mean) && !isPercent:
		c.Ours = fmt.Sprint(mean)
	}
	c.Ours += paper[len(digits):]

	switch miss := mean - printed; {
	case math.Abs(miss) <= unit/2+margin:
		c.Verdict = Agrees
	case margin == 0 && printed >= 100*unit && miss > 0 && miss < unit:
		c.Verdict, c.Note = Agrees, "The paper cuts the last digit off."
	case math.Abs(miss) <= slight*printed:
		c.Verdict = DiffersSlightly
	}
	return c
}

// statement judges what the paper says in words.
func statement(what, paper, ours string, holds bool) Claim {
	c := Claim{What: what, Paper: paper, Ours: ours, Verdict: Differs}
	if holds {
		c.Verdict = Agrees
	}
	return c
}

func (c Claim) noting(note string) Claim {
	c.Note = strings.TrimSpace(c.Note + " " + note)
	return c
}

func (s *section) claim(c Claim) { s.claims = append(s.claims, c) }
