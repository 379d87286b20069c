package uid_test

import (
	"fmt"
	"log"

	"github.com/nfcident/nfcident/uid"
)

func Example() {
	badge := uid.UID{0x04, 0xAD, 0x71, 0x7A, 0x83, 0x64, 0x80}
	kind := badge.Kind(uid.TechnologyA)
	fmt.Println(badge, kind, kind.Enrolment(), badge.Manufacturer(uid.TechnologyA))

	// Which format did the old keyboard reader use? Write every card in it.
	format := badge.Find("2054270212")[0]
	number, err := uid.UID{0xD0, 0x07, 0xD5, 0x00}.Format(format)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(format, number)
	// Output:
	// 04AD717A836480 unique fit NXP Semiconductors
	// dec10 0013961168
}
