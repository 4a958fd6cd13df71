package services

import (
	"context"
	"slices"
	"time"

	"github.com/maypok86/otter/v2"

	"gatehouse/internal/model"
	"gatehouse/internal/openapi"
	"gatehouse/internal/storage/queries"
)

// The cache of documents that have been read holds this many bytes of their bodies, for this long after their last use.
const (
	cachedBytes = 32 << 20
	cachedFor   = time.Hour
)

type documentVersion struct {
	id       model.ID
	revision int
	savedAt  int64
}

type readDocument struct {
	// document is nil if the body is not OpenAPI, which one that was stored without validation need not be.
	document *openapi.Document
	size     int
}

func newDocumentCache() *otter.Cache[documentVersion, readDocument] {
	return otter.Must(&otter.Options[documentVersion, readDocument]{
		MaximumWeight:    cachedBytes,
		Weigher:          func(_ documentVersion, read readDocument) uint32 { return uint32(read.size) }, //nolint:gosec // at most 16 MiB
		ExpiryCalculator: otter.ExpiryAccessing[documentVersion, readDocument](cachedFor),
	})
}

// Offer gives a service's entry. One without a published plan has an entry only for those who have an application of it.
func (c *Catalogue) Offer(ctx context.Context, serviceID model.ID, reader model.Reader) (model.Offer, error) {
	view := c.store.Read(ctx)
	service, err := queries.One[model.Service](view.SQL.Where("id = ?", serviceID))
	if err != nil {
		return model.Offer{}, err
	}
	offer, err := offerOf(view, service)
	if err == nil && len(offer.Plans) == 0 && !reader.Applicant {
		return model.Offer{}, model.ErrNotFound
	}
	return offer, err
}

// Documents lists, without their bodies, those of a service that the reader may see.
// If others are published, withheld is the audience of the first.
func (c *Catalogue) Documents(ctx context.Context, serviceID model.ID, reader model.Reader) (shown []model.Document, withheld model.Audience, err error) {
	all, err := ListDocuments(c.store.Read(ctx), DocumentFilter{ServiceID: serviceID})
	hidden := func(d model.Document) bool { return !d.ShownTo(reader) }
	if i := slices.IndexFunc(all.Items, func(d model.Document) bool { return d.Published && hidden(d) }); i >= 0 {
		withheld = all.Items[i].Audience
	}
	return slices.DeleteFunc(all.Items, hidden), withheld, err
}

// Reference reads one of the Documents. It is nil for one that is not OpenAPI.
func (c *Catalogue) Reference(ctx context.Context, listed model.Document) (*openapi.Document, error) {
	load := func(ctx context.Context, _ documentVersion) (readDocument, error) {
		// Others may be waiting for the same.
		stored, err := findDocument(c.store.Read(context.WithoutCancel(ctx)), listed.ID)
		document, _ := openapi.Parse([]byte(stored.Body))
		return readDocument{document, len(stored.Body)}, err
	}
	read, err := c.documents.Get(ctx, documentVersion{listed.ID, listed.Revision, listed.UpdatedAt.UnixNano()}, otter.LoaderFunc[documentVersion, readDocument](load))
	return read.document, err
}
