package main

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"time"

	"gatehouse/internal/lib/charset"
	"gatehouse/internal/server"
	"gatehouse/internal/storage/vault"
)

type resetPasswordCommand struct {
	storageFlags
	Email         string `arg:"" optional:"" help:"Whose password. May be left out if there is one admin."`
	PasswordStdin bool   `help:"Read the password from standard input instead of generating one."`
}

func (c resetPasswordCommand) Run(ctx context.Context) error {
	password := vault.RandomPassword()
	if c.PasswordStdin {
		var err error
		if password, err = firstLine(os.Stdin); err != nil {
			return fmt.Errorf("read the password: %w", err)
		}
	}
	user, err := server.ResetPassword(ctx, c.storage(), c.Email, password, time.Now)
	if err != nil {
		return err
	}
	fmt.Printf("%s has a new password for the %s, and is signed out everywhere.\n", user.Title(), user.Actor().Channel)
	if !c.PasswordStdin {
		fmt.Println("Password:", password)
	}
	return nil
}

// firstLine does not wait for the input's end, which someone at a terminal would have to type.
func firstLine(input io.Reader) (string, error) {
	const limit = 16 << 10
	reader := bufio.NewReaderSize(io.LimitReader(input, limit), limit)
	data, err := reader.ReadBytes('\n')
	if err != nil && !errors.Is(err, io.EOF) {
		return "", err
	}
	// In UTF-16 a line end has a second byte, and other characters can hold its first.
	rest, _ := reader.Peek(reader.Buffered()) // what is buffered can be had
	text, err := charset.Decode(append(data, rest...))
	if end := strings.IndexAny(text, "\r\n"); end >= 0 {
		text = text[:end]
	}
	if strings.Contains(text, "\x00") {
		return "", errors.New("the text has zero bytes, as UTF-16 does: use UTF-8")
	}
	return text, err
}
