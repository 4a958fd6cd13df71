package fields

import (
	"bytes"
	"net/http"
	"strings"
	"testing"

	"golang.org/x/net/http/httpguts"
)

func TestEveryByteOfAValueIsJudgedWhereverItStands(t *testing.T) {
	for b := range 256 {
		for at := range 20 {
			for _, filler := range []byte{' ', 'a', '~', 0xff} {
				value := bytes.Repeat([]byte{filler}, 20)
				value[at] = byte(b)
				if got := validValue(string(value)); got != httpguts.ValidHeaderFieldValue(string(value)) {
					t.Fatalf("%q: valid is %t", value, got)
				}
			}
		}
	}
}

func TestChangesToTheHeaderGoOutInTheHeadsOrder(t *testing.T) {
	var order Order
	header := http.Header{}
	for _, name := range []string{"b", "gone", "A", "B", "one", "ONE"} {
		order.Add(header, name, "sent")
	}
	header.Del("Gone")
	header.Add("B", "added")
	header.Set("One", "set")
	header.Set("New", "set")
	var got []string
	order.Each(header, func(name, _, value string) { got = append(got, name+"="+value) })
	if want := "b=sent A=sent B=sent B=added one=set New=set"; strings.Join(got, " ") != want {
		t.Errorf("got %s, want %s", got, want)
	}
}
