package main

import "syscall"

// release gives back the pages of a slice that is never read or written. If it fails, they only stay resident.
func release(unused []byte) { _ = syscall.Madvise(unused, syscall.MADV_DONTNEED) }
