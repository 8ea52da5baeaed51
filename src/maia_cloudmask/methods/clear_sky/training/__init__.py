"""From scenes to each cell's history.

`views` gathers each DOY bin's views, and `year` makes the model's file from them. It does so by
`fitting`, which takes the clear views to be the darkest cluster that `history` finds.
"""
