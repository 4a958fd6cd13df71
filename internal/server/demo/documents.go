package demo

import (
	"context"
	"embed"

	"gatehouse/internal/model"
	"gatehouse/internal/server/core"
)

//go:embed documents
var documents embed.FS

func (e example) createDocument(ctx context.Context, c *core.Core, serviceID model.ID) error {
	body, err := documents.ReadFile("documents/" + e.systemName + ".yaml")
	if err == nil {
		_, err = c.Documents.Create(ctx, e.systemName, model.DocumentSettings{Name: e.service, ServiceID: &serviceID, Body: string(body), Published: true})
	}
	return err
}
