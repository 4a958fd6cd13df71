//go:build !linux

package main

func release([]byte) {}
