package importer

import (
	"cmp"
	"iter"

	"gatehouse/internal/importer/imported"
	"gatehouse/internal/importer/threescale"
	"gatehouse/internal/model"
	"gatehouse/internal/services"
)

func (t translation) documents(sources []threescale.Document) (documents []imported.Document) {
	for _, source := range sources {
		d := imported.Document{Original: documentOriginal(source), Document: model.Document{ID: source.ID, SystemName: source.SystemName}}
		d.DocumentSettings = model.DocumentSettings{
			Name: cmp.Or(line(source.Name), "Document "+source.ID.String()), Description: paragraph(source.Description),
			Body: source.Body, Published: source.Published, Audience: source.Audience, SkipValidation: source.SkipValidation,
		}
		if source.ServiceID != 0 {
			d.ServiceID = &source.ServiceID
		}
		if model.ValidateSystemName(&d.SystemName) != nil {
			d.SystemName = "document_" + source.ID.String()
		}
		if doubt := services.CheckBody(&d.DocumentSettings); doubt != nil {
			if d.SkipValidation = true; services.CheckBody(&d.DocumentSettings) != nil {
				t.notes.Add(d.About(), "Left out: %v.", doubt)
				continue
			}
			t.notes.Add(d.About(), "Stored without validation: %v.", doubt)
		}
		documents = append(documents, d)
	}
	return documents
}

// documentOriginal keeps to the rule at the head of originals.go.
type documentOriginal threescale.Document

func (o documentOriginal) Parts() parts {
	return parts{imported.SettingsPart: facts(o.Name, o.Description, o.ServiceID.String(), flagFacts(o.Published, o.SkipValidation), string(o.Audience), o.Body)}
}

// FirstFormat has nothing: that version had no documents.
func (documentOriginal) FirstFormat(imported.Part) iter.Seq[string] { return texts() }
