package identify

import (
	"cmp"
	"slices"

	"github.com/nfcident/nfcident/identify/internal/activation"
	"github.com/nfcident/nfcident/identify/internal/catalogue"
	"github.com/nfcident/nfcident/uid"
)

//go:generate go test -run TestProductsPage -update

// A Product is an entry of the catalogue.
type Product struct {
	ID           ProductID      `json:"id"`
	Name         string         `json:"name"`
	Family       Family         `json:"family"`
	Manufacturer string         `json:"manufacturer"`
	Technology   uid.Technology `json:"technology"`

	// How far the product can be identified at best: on an NCI reader, on a
	// PN533, and from a file that another tool saved. See [Product.Reach]. They
	// are empty for one of the [WiderNames].
	NCI   Reach `json:"nci,omitempty"`
	PN533 Reach `json:"pn533,omitempty"`
	File  Reach `json:"file,omitempty"`
}

// Products returns the catalogue, by family. Its reaches are worked out by
// identifying what each reader would see of each product, which takes some
// milliseconds.
func Products() []Product {
	var products []Product
	for _, p := range known.products {
		if p.Kind != catalogue.KindProduct {
			continue
		}
		product := listingOf(p, false)
		product.NCI, product.PN533, product.File = product.Reach(nciAbilities), product.Reach(pn533Abilities), product.Reach(Abilities{file: true})
		products = append(products, product)
	}
	slices.SortStableFunc(products, func(a, b Product) int { return cmp.Compare(a.Family, b.Family) })
	return products
}

// WiderNames returns the other names that a card can be given: those for several
// products, such as "desfire", for a protocol, and for a chip that imitates one of NXP's.
func WiderNames() []Product {
	var names []Product
	for _, p := range known.products {
		if p.Kind != catalogue.KindProduct {
			names = append(names, listingOf(p, false))
		}
		if p.Maker == activation.MakerNXP {
			names = append(names, listingOf(p, true))
		}
	}
	return names
}

// listingOf returns the listing of p or, if compatible, that of another maker's copy of it.
func listingOf(p *catalogue.Product, compatible bool) Product {
	if compatible {
		return Product{ID: ProductID(p.ID + "-compatible"), Name: p.Name + " compatible", Family: familyOf(p), Technology: p.Technology}
	}
	return Product{ID: ProductID(p.ID), Name: p.Name, Family: familyOf(p), Manufacturer: p.Manufacturer(), Technology: p.Technology}
}

func familyOf(p *catalogue.Product) Family { return Family(p.Family.ID) }
