//go:build !amd64 || purego

package sacak

func (a unread[W]) strike(suffixes []W) { a.plainStrike(suffixes) }
