"""The one reader behind HTTP bodies, `push` and `detect`, and the exports."""
