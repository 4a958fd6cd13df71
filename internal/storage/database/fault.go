package database

import (
	"database/sql/driver"
	"errors"
	"io"
	"net"
	"strings"

	"github.com/jackc/pgx/v5/pgconn"
	"github.com/mattn/go-sqlite3"
)

var errUnreachable = errors.New("the database cannot be reached")

// Fault says what is wrong with the storage, in words that anyone may be shown. It is empty if err has another cause.
func Fault(err error) string {
	failure, ok := errors.AsType[sqlite3.Error](err)
	if !ok {
		return postgresFault(err)
	}
	switch failure.Code {
	case sqlite3.ErrFull:
		return "the database's disk is full"
	case sqlite3.ErrIoErr:
		return "the database's disk is full or failing"
	case sqlite3.ErrReadonly, sqlite3.ErrPerm:
		return "the database is read-only"
	case sqlite3.ErrBusy, sqlite3.ErrLocked:
		return "the database is locked by another program"
	case sqlite3.ErrCantOpen:
		return "the database cannot be opened"
	case sqlite3.ErrCorrupt, sqlite3.ErrNotADB:
		return "the database is damaged"
	default:
		return ""
	}
}

func postgresFault(err error) string {
	if _, ok := errors.AsType[*pgconn.ConnectError](err); ok {
		return errUnreachable.Error()
	}
	if failure, ok := errors.AsType[*pgconn.PgError](err); ok {
		switch code := failure.Code; {
		case code == "53100":
			return "the database's disk is full"
		case code == "25006":
			return "the database is read-only"
		case strings.HasPrefix(code, "53"):
			return "the database is overloaded"
		case strings.HasPrefix(code, "08"), strings.HasPrefix(code, "57P"), code == "25P03":
			return errUnreachable.Error()
		}
	}
	if errors.Is(err, errUnreachable) || errors.Is(err, driver.ErrBadConn) || errors.Is(err, pgconn.ErrConnClosed) {
		return errUnreachable.Error()
	}
	return ""
}

// connectionLost is for errors of a transaction only: elsewhere the connection could be a client's or a mail server's.
func connectionLost(err error) bool {
	_, network := errors.AsType[*net.OpError](err)
	return network || errors.Is(err, io.ErrUnexpectedEOF)
}
