// Command bench measures a built Gatehouse against its goals for speed and size. docs/performance.md gives the method.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"os/signal"
	"runtime"
	"slices"
	"strings"
	"syscall"
	"time"
)

// bench is one run: its settings, and the figures so far.
type bench struct {
	binary, scratch        string
	rounds                 int
	seconds, sustain, many int
	verbose                bool
	table
}

type section struct {
	name string
	run  func(*bench, context.Context) error
}

func sections() []section {
	return []section{
		{"nginx", (*bench).besideNginx},
		{"credentials", (*bench).credentials},
		{"engine", (*bench).engine},
		{"scale", (*bench).scale},
		{"million", (*bench).million},
		{"idle", (*bench).idle},
		{"nodes", (*bench).nodes},
	}
}

func main() {
	b := &bench{}
	flag.StringVar(&b.binary, "binary", "bin/gatehouse", "the Gatehouse to measure")
	flag.IntVar(&b.rounds, "rounds", 5, "how many rounds each median is taken from")
	flag.IntVar(&b.seconds, "seconds", 3, "the length of each load in a round")
	flag.IntVar(&b.sustain, "sustain", 125, "seconds of unbroken load on many applications")
	flag.IntVar(&b.many, "applications", 100_000, "how many applications scale has; million has ten times as many")
	flag.BoolVar(&b.verbose, "v", false, "print every round and every page")
	limit := flag.Duration("timeout", 15*time.Minute, "when to give up")
	flag.Usage = func() {
		fmt.Fprintf(os.Stderr, "usage: bench [flags] [section ...]\nsections: %s (default: all)\n", strings.Join(sectionNames(), ", "))
		flag.PrintDefaults()
	}
	flag.Parse()

	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	ctx, cancel := context.WithTimeout(ctx, *limit)
	err := errors.Join(b.run(ctx, flag.Args()), ctx.Err())
	cancel()
	stop()
	if err = errors.Join(err, b.print(os.Stdout)); err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func sectionNames() (names []string) {
	for _, s := range sections() {
		names = append(names, s.name)
	}
	return names
}

func (b *bench) run(ctx context.Context, chosen []string) (err error) {
	if err := b.check(chosen); err != nil {
		return err
	}
	if b.scratch, err = os.MkdirTemp("", "gatehouse-bench-"); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(b.scratch)) }()
	for _, s := range sections() {
		if len(chosen) > 0 && !slices.Contains(chosen, s.name) {
			continue
		}
		fmt.Fprintf(os.Stderr, "Measuring %s\n", s.name)
		if err := s.run(b, ctx); err != nil {
			return fmt.Errorf("%s: %w", s.name, err)
		}
	}
	return nil
}

func (b *bench) check(chosen []string) error {
	var faults []error
	for _, name := range chosen {
		if !slices.Contains(sectionNames(), name) {
			faults = append(faults, fmt.Errorf("there is no section %q: choose from %s", name, strings.Join(sectionNames(), ", ")))
		}
	}
	if min(b.rounds, b.seconds, b.sustain) < 1 || b.many < 100 {
		faults = append(faults, errors.New("-rounds, -seconds and -sustain must be at least 1, and -applications at least 100"))
	}
	if runtime.GOOS != "linux" || runtime.NumCPU() < 2 {
		faults = append(faults, errors.New("it needs Linux and two cores"))
	}
	for _, need := range [][2]string{
		{"nginx", "install it (apt install nginx-light) and put its directory, often /usr/sbin, on PATH"},
		{"wrk", "install it (apt install wrk)"},
		{"taskset", "install it (apt install util-linux)"},
		{b.binary, "run make build"},
	} {
		if _, err := exec.LookPath(need[0]); err != nil {
			faults = append(faults, fmt.Errorf("%s is missing: %s", need[0], need[1]))
		}
	}
	return errors.Join(faults...)
}

func (b *bench) detail(format string, values ...any) {
	if b.verbose {
		fmt.Fprintf(os.Stderr, "  "+format+"\n", values...)
	}
}
