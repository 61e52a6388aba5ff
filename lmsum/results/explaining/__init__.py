"""Why a record is where it is: a finished run opened again, its hits, and the words for them."""
