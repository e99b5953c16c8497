"""`explore`: what each of the paper's simplifications changes at one junction."""
