package apply

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"gatehouse/internal/lib/tree"
	"gatehouse/internal/model"
)

// differences names settings as a file does, without the levels that only nest them.
func differences(before, after snapshot, isNew bool) []model.Change {
	d := differ{isNew: isNew}
	d.compare("", before.spec, after.spec)
	for _, name := range slices.Sorted(maps.Keys(after.secrets)) {
		if was, known := before.secrets[name]; known && !isNew && was != after.secrets[name] {
			d.add("~", "the secret %s", name)
		}
	}
	return d.changes
}

type differ struct {
	// isNew keeps quiet about what the resource began with, which nobody has seen.
	isNew   bool
	changes []model.Change
}

func (d *differ) add(sign, format string, args ...any) {
	if d.isNew && sign == "-" {
		return
	} else if d.isNew {
		sign = "+"
	}
	d.changes = append(d.changes, model.Change{Sign: sign, Text: model.Excerpt(fmt.Sprintf(format, args...), 400)})
}

func (d *differ) compare(path string, before, after *tree.Node) {
	switch n := cmp.Or(after, before); {
	case n.Kind == tree.List:
		d.compareItems(path, before.Items(), after.Items())
	case n.Kind == tree.Map:
		d.compareEntries(path, before, after)
	case before.Value() == after.Value() || before == nil && after.Value() == "false":
	case n.Key == "body" || len(before.Value())+len(after.Value()) > 300:
		d.add("~", "%s", path)
	case before.Value() == "" || d.isNew && after.Value() != "":
		d.add("+", "%s: %s", path, after.Text)
	case after.Value() == "":
		d.add("-", "%s: %s", path, before.Text)
	default:
		d.add("~", "%s: %s → %s", path, before.Text, after.Text)
	}
}

func (d *differ) compareEntries(path string, before, after *tree.Node) {
	byName := slices.Contains([]string{"metrics", "methods", "backendUsages", "applicationPlans", "features", "documents"}, path)
	for _, entry := range slices.Concat(after.Items(), slices.DeleteFunc(slices.Clone(before.Items()), func(n *tree.Node) bool { return after.Get(n.Key) != nil })) {
		below, was, now := strings.TrimPrefix(path+"."+entry.Key, "."), before.Get(entry.Key), after.Get(entry.Key)
		switch {
		case byName && now == nil:
			d.add("-", "%s", below)
		case byName && was == nil:
			d.add("+", "%s", strings.TrimSpace(below+" "+now.Get("path").Value()))
			for _, list := range now.Children {
				if list.Kind == tree.List {
					d.compare(below+"."+list.Key, nil, list)
				}
			}
		case !byName && entry.Kind == tree.Map && slices.Contains([]string{"deployment", "gatehouse", "security", "gatewayResponse"}, entry.Key):
			d.compare(path, was, now)
		case !byName && (entry.Key == "authentication" || strings.HasPrefix(entry.Key, "apicast")):
			d.compareChoice(entry.Key, before, after)
		default:
			d.compare(below, was, now)
		}
	}
}

// compareChoice is for the two levels at which one key among several names a mode, and holds much the same settings as the others.
func (d *differ) compareChoice(key string, before, after *tree.Node) {
	if key == "authentication" {
		before, after = before.Get(key), after.Get(key)
	} else if after.Get(key) == nil {
		return
	}
	was, now := cmp.Or(before.Items()...), cmp.Or(after.Items()...)
	if d.isNew && key == "authentication" {
		d.add("+", "%s: %s", key, now.Key)
	} else if was != nil && was.Key != now.Key {
		d.add("~", "%s → %s", was.Key, now.Key)
	}
	d.compare("", was, now)
}

func (d *differ) compareItems(path string, before, after []*tree.Node) {
	// Each list's items, as JSON, with how often the other list has them too.
	texts := func(items []*tree.Node) (all []string, counts map[string]int) {
		counts = map[string]int{}
		for _, item := range items {
			all = append(all, string(item.JSON()))
			counts[all[len(all)-1]]++
		}
		return all, counts
	}
	only := func(sign string, items []*tree.Node, own []string, others map[string]int) (common []string) {
		for i, item := range items {
			if others[own[i]]--; others[own[i]] < 0 {
				d.add(sign, "%s: %s", path, describe(item))
			} else {
				common = append(common, own[i])
			}
		}
		return common
	}
	was, inBefore := texts(before)
	now, inAfter := texts(after)
	if !slices.Equal(only("-", before, was, inAfter), only("+", after, now, inBefore)) {
		d.add("~", "%s: their order", path)
	}
}

// describe leaves out a policy's configuration, which may hold secrets.
func describe(item *tree.Node) string {
	text := func(keys ...string) string { return item.Get(keys...).Value() }
	metric := strings.TrimPrefix(text("metricMethodRef", "backend")+" "+text("metricMethodRef", "systemName"), " ")
	switch {
	case item.Get("pattern") != nil:
		return fmt.Sprintf("%s %s → %s +%s%s", text("httpMethod"), text("pattern"), text("metricMethodRef"), text("increment"), map[bool]string{true: ", last"}[item.Get("last").True()])
	case item.Get("period") != nil:
		return fmt.Sprintf("%s at most %s per %s", metric, text("value"), text("period"))
	case item.Get("pricePerUnit") != nil:
		return fmt.Sprintf("%s from %s to %s at %s", metric, text("from"), cmp.Or(text("to"), "any"), text("pricePerUnit"))
	case item.Get("enabled") != nil:
		return text("name") + map[bool]string{false: ", disabled"}[item.Get("enabled").True()]
	}
	return item.Text
}
