"""The auto model: the best reserve that a triangle's data allows, with no options."""
