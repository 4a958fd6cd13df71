package writer

import (
	"bytes"
	"encoding/json"
	"errors"
	"slices"

	"gorm.io/gorm/clause"

	"gatehouse/internal/importer/imported"
	"gatehouse/internal/model"
	"gatehouse/internal/storage/queries"
	"gatehouse/internal/storage/vault"
)

// markKind is the kind of entity that a mark stands for. The values are stored.
type markKind string

const (
	markDocument    markKind = "document"
	markBackend     markKind = "backend"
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
	marks, err := queries.All[importMark](i.SQL.Where("source = ?", i.source))
	i.marks = make(map[markKey]*importMark, len(marks))
	for n, mark := range marks {
		i.marks[markKey{mark.Kind, mark.SourceID}] = &marks[n]
	}
	return err
}

// comparison holds an entity as the source has it now against how it had it at the last run.
type comparison struct {
	importMark
	before, now         map[imported.Part][]byte
	keysBefore, keysNow []vault.Digest
}

func (i *importing) compare(kind markKind, sourceID model.ID, original imported.Original) (*comparison, error) {
	c := &comparison{importMark: importMark{Source: i.source, Kind: kind, SourceID: sourceID}, now: map[imported.Part][]byte{}}
	for part, text := range original.Parts() {
		c.now[part] = i.Vault.Digest(text).Bytes()
	}
	mark := i.marks[markKey{kind, sourceID}]
	if mark == nil {
		return c, nil
	}
	stored, err := mark.decode()
	if err != nil {
		return nil, err
	}
	c.importMark, c.before = *mark, stored.Parts
	for _, key := range stored.Keys {
		c.keysBefore = append(c.keysBefore, vault.Digest(key))
	}
	for part, digest := range stored.FirstFormat {
		c.before[part] = digest
		for text := range original.FirstFormat(part) {
			if bytes.Equal(i.Vault.Digest(text).Bytes(), digest) {
				c.before[part] = c.now[part]
				break
			}
		}
	}
	return c, nil
}

func (c *comparison) isNew() bool { return c.LocalID == 0 }

// changed is false of a part that the last run did not know: an admin may have set it here since.
func (c *comparison) changed(part imported.Part) bool {
	before, known := c.before[part]
	return c.isNew() || known && !bytes.Equal(before, c.now[part])
}

func (c *comparison) anyChanged() bool {
	for part := range c.now {
		if c.changed(part) {
			return true
		}
	}
	return !slices.Equal(c.keysBefore, c.keysNow)
}

// findImported finds the entity that an earlier run made. It is the zero value if there was none.
func findImported[T any](i *importing, c *comparison) (entity T, err error) {
	if c.isNew() {
		return entity, nil
	}
	if entity, err = queries.One[T](i.SQL.Where("id = ?", c.LocalID)); errors.Is(err, model.ErrNotFound) {
		err = errDeletedHere()
	}
	return entity, err
}

// settle counts the entity and stores its mark.
func (i *importing) settle(c *comparison, localID model.ID, count *imported.Count) error {
	switch {
	case c.isNew():
		count.Added++
	case c.anyChanged():
		count.Changed++
	default:
		count.Unchanged++
	}
	digests := markDigests{Parts: c.now}
	for _, key := range c.keysNow {
		digests.Keys = append(digests.Keys, key.Bytes())
	}
	c.LocalID = localID
	return i.storeMark(&c.importMark, digests)
}

func (i *importing) storeMark(mark *importMark, digests markDigests) error {
	encoded, err := json.Marshal(digests)
	if err != nil || bytes.Equal(encoded, mark.Digests) {
		return err
	}
	mark.Digests = encoded
	return i.SQL.Clauses(clause.OnConflict{UpdateAll: true}).Create(mark).Error
}
