"""Reading survival curves: digitised points, published parameters and posterior draws."""
