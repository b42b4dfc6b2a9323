"""The elements that several tabs are made of."""
