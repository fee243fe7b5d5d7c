// Package fields reaches the numbers in a struct by name, so that a game's parameters need no list beside their declaration.
//
// A number is an exported field of the type int or float64, or a pointer to one, also in an embedded struct.
// Its name is the field's in lower case, which is also its key in a game's JSON, and its flag.
package fields

import (
	"fmt"
	"reflect"
	"strings"
	"sync"
)

// Numbers returns those of a struct, but for the pointers that are nil.
func Numbers(of any) map[string]float64 {
	numbers := map[string]float64{}
	whole := reflect.ValueOf(of)
	for name, path := range pathsIn(whole.Type()) {
		switch value := reflect.Indirect(whole.FieldByIndex(path)); value.Kind() {
		case reflect.Int:
			numbers[name] = float64(value.Int())
		case reflect.Float64:
			numbers[name] = value.Float()
		}
	}
	return numbers
}

// Set changes a number, which the struct must have. A pointer is replaced, since copies of the struct may share its target.
func Set[T any](in *T, name string, x float64) {
	field := named(in, name)
	if field.Kind() == reflect.Pointer {
		field.Set(reflect.New(field.Type().Elem()))
		field = field.Elem()
	}
	field.Set(reflect.ValueOf(x).Convert(field.Type()))
}

// Copy sets each number that the two structs have in common, unless it is nil in either.
func Copy[T any](to *T, from any) {
	given := Numbers(from)
	for name := range Numbers(*to) {
		if x, ok := given[name]; ok {
			Set(to, name, x)
		}
	}
}

// Address returns a number that the struct has, and that is not nil, as an *int or a *float64.
func Address[T any](in *T, name string) any {
	return reflect.Indirect(named(in, name)).Addr().Interface()
}

func named[T any](in *T, name string) reflect.Value {
	path, ok := pathsIn(reflect.TypeFor[T]())[name]
	if !ok {
		panic(fmt.Sprintf("%T has no field for %s", *in, name))
	}
	return reflect.ValueOf(in).Elem().FieldByIndex(path)
}

// known keeps what pathsIn has returned, since every look at a game comes here.
var known sync.Map

// pathsIn returns the way to each exported field of a struct, by its name.
func pathsIn(t reflect.Type) map[string][]int {
	if paths, ok := known.Load(t); ok {
		return paths.(map[string][]int)
	}
	paths := map[string][]int{}
	for _, field := range reflect.VisibleFields(t) {
		if field.IsExported() {
			paths[strings.ToLower(field.Name)] = field.Index
		}
	}
	known.Store(t, paths)
	return paths
}
