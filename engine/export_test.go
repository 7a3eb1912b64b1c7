package engine

// Tiny lowers all thresholds, so that short texts reach every path.
func Tiny(opts Options) Options {
	opts.tiny = true
	return opts
}
