//go:build !unix

package proxy

// quiet cannot look here, so a connection that has been idle is not used again.
func (s *socket) quiet() bool { return false }
