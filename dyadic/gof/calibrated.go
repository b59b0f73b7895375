package gof

import (
	"context"
	"errors"
	"reflect"

	"github.com/dyadnet/dyadnet/dyadic"
)

// calibrated returns the result of a fit's method Calibrated, or the fit if it has no calibrated form.
//
// The method returns the fit's own type, which no interface can say for types that are not known here. Asking for
// just that type also leaves alone a caller's wrapper, whose own methods the embedded fit's result would bypass.
func calibrated[F any](ctx context.Context, fit F) (F, error) {
	value := reflect.ValueOf(fit)
	if !value.IsValid() {
		return fit, nil
	}
	method := value.MethodByName("Calibrated")
	signature := reflect.FuncOf([]reflect.Type{reflect.TypeFor[context.Context]()}, []reflect.Type{value.Type(), reflect.TypeFor[error]()}, false)
	if !method.IsValid() || method.Type() != signature {
		return fit, nil
	}
	results := method.Call([]reflect.Value{reflect.ValueOf(&ctx).Elem()})
	err, _ := reflect.TypeAssert[error](results[1])
	if errors.Is(err, dyadic.ErrNoData) || errors.Is(err, dyadic.ErrNoEstimate) {
		return fit, nil
	}
	result, _ := reflect.TypeAssert[F](results[0])
	return result, err
}
