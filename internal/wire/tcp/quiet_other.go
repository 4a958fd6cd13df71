//go:build !unix

package tcp

// Quiet cannot look here, so it takes no socket for quiet.
func Quiet([]int) (quiet [MaxPolled]bool) { return quiet }
