package server

import (
	"os"
	"path/filepath"
	"testing"
)

func TestMachineIDComesFromEitherFile(t *testing.T) {
	const id, other, missing = "0123456789abcdef0123456789abcdef", "ffffffffffffffffffffffffffffffff", "missing"
	defer func(files []string) { machineIDFiles = files }(machineIDFiles)
	for _, c := range []struct{ first, second, want string }{
		{id + "\n", other, id},
		{id, missing, id},
		{missing, id + "\n", id},
		{"", id, id},
		{missing, "uninitialized\n", ""},
	} {
		machineIDFiles = []string{filepath.Join(t.TempDir(), "first"), filepath.Join(t.TempDir(), "second")}
		for i, content := range []string{c.first, c.second} {
			if content == missing {
				continue
			}
			if err := os.WriteFile(machineIDFiles[i], []byte(content), 0o600); err != nil {
				t.Fatal(err)
			}
		}
		reply, err := new(connection).machineID(call{})
		if (err != nil) != (c.want == "") || err == nil && reply[0] != c.want {
			t.Errorf("%+v: got %v, %v", c, reply, err)
		}
	}
}
