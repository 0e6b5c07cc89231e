"""An expert panel: the agreed ratings, and how far the experts agree."""
