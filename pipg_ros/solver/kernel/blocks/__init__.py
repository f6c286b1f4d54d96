"""One file for each kind of set. `block.py` says what each must do."""
