package engine

import (
	"gosdp/gosdp/internal/algebra/sparse"
	"gosdp/gosdp/internal/host/par"
	"gosdp/gosdp/internal/model"
)

// Subject is a rewritten problem that the engines estimate and solve, with the clique trees that they share.
type Subject struct {
	Team    *par.Team
	Problem *model.Problem
	// Trees holds the clique tree of each block that Tree has been asked for.
	Trees []*sparse.Tree

	entries  []int64
	analyses map[Engine]any
}

// NewSubject analyses nothing yet.
func NewSubject(t *par.Team, p *model.Problem) *Subject {
	blocks := len(p.Blocks)
	return &Subject{Team: t, Problem: p, Trees: make([]*sparse.Tree, blocks), entries: make([]int64, blocks)}
}

// Tree returns the clique tree of a PSD block before any merging, and the number
// of entries in a triangle of its aggregate pattern. If the team was stopped it is one clique.
func (s *Subject) Tree(block int) (*sparse.Tree, int64) {
	if s.Trees[block] == nil {
		s.Team.Join() // work aside may be reading Trees
		s.Trees[block], s.entries[block] = s.Problem.Blocks[block].CliqueTree(s.Team)
	}
	return s.Trees[block], s.entries[block]
}

// Analysis returns what an engine keeps about a subject between estimates. The first call creates it.
func Analysis[T any](s *Subject, owner Engine, create func() T) T {
	if kept, found := s.analyses[owner]; found {
		return kept.(T)
	}
	if s.analyses == nil {
		s.analyses = map[Engine]any{}
	}
	created := create()
	s.analyses[owner] = created
	return created
}
