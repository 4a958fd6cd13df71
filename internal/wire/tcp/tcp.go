// Package tcp reads and writes a TCP connection at the least cost that the system allows.
package tcp
