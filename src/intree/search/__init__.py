"""What the methods of every traffic model share: the search's state, its clock, and LPs."""
