package registry

import (
	"bytes"
	"encoding/json"
	"errors"
	"slices"

	"gorm.io/gorm/clause"

	"gatehouse/internal/model"
	"gatehouse/internal/vault"
)

// markKind is the kind of entity that a mark stands for. The values are stored.
type markKind string

const (
	markService     markKind = "service"
	markPlan        markKind = "plan"
	markAccount     markKind = "account"
	markUser        markKind = "user"
	markApplication markKind = "application"
)

// importMark ties an entity to its original, and remembers how that was.
type importMark struct {
	Source   string   `gorm:"primaryKey"`
	Kind     markKind `gorm:"primaryKey"`
	SourceID model.ID `gorm:"primaryKey;autoIncrement:false"`
	LocalID  model.ID
	Digests  []byte
}

type markKey struct {
	kind     markKind
	sourceID model.ID
}

// errDeletedHere keeps a later run from bringing back what an admin has deleted, and with it revoked keys.
func errDeletedHere() error {
	return model.NewInvalid(model.Base, "it was imported before, and has since been deleted here")
}

func (i *importing) loadMarks() error {
	marks, err := all[importMark](i.sql.Where("source = ?", i.source))
	i.marks = make(map[markKey]*importMark, len(marks))
	for n, mark := range marks {
		i.marks[markKey{mark.Kind, mark.SourceID}] = &marks[n]
	}
	return err
}

// comparison holds an entity as the source has it now against how it had it at the last run.
type comparison struct {
	importMark
	before, now []vault.Digest
}

// compare takes the entity's parts. Their order is stored, so new ones go last.
func (i *importing) compare(kind markKind, sourceID model.ID, parts ...any) (*comparison, error) {
	c := &comparison{importMark: importMark{Source: i.source, Kind: kind, SourceID: sourceID}}
	if mark := i.marks[markKey{kind, sourceID}]; mark != nil {
		c.importMark = *mark
		for digest := range slices.Chunk(mark.Digests, len(vault.Digest{})) {
			if len(digest) != len(vault.Digest{}) {
				return nil, errors.New("its import mark is damaged")
			}
			c.before = append(c.before, vault.Digest(digest))
		}
	}
	for _, part := range parts {
		encoded, err := json.Marshal(part)
		if err != nil {
			return nil, err
		}
		c.now = append(c.now, i.vault.Digest(string(encoded)))
	}
	return c, nil
}

func (c *comparison) isNew() bool { return c.LocalID == 0 }

func (c *comparison) changed(part int) bool {
	return part >= len(c.before) || c.before[part] != c.now[part]
}

func (c *comparison) anyChanged() bool { return !slices.Equal(c.before, c.now) }

// imported finds the entity that an earlier run made. It is the zero value if there was none.
func imported[T any](i *importing, c *comparison) (entity T, err error) {
	if c.isNew() {
		return entity, nil
	}
	if entity, err = one[T](i.sql.Where("id = ?", c.LocalID)); errors.Is(err, model.ErrNotFound) {
		err = errDeletedHere()
	}
	return entity, err
}

// settle counts the entity and stores its mark.
func (i *importing) settle(c *comparison, localID model.ID, count *model.ImportCount) error {
	switch {
	case c.isNew():
		count.Added++
	case c.anyChanged():
		count.Changed++
	default:
		count.Unchanged++
		return nil
	}
	var digests bytes.Buffer
	for _, digest := range c.now {
		digests.Write(digest[:])
	}
	c.LocalID, c.Digests = localID, digests.Bytes()
	return i.sql.Clauses(clause.OnConflict{UpdateAll: true}).Create(&c.importMark).Error
}
