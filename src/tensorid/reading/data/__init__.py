"""From files or an object to one `Data`.

`sources` finds the measurements among files, sheets and arrays, and `arrange` makes an array of a table.
`align` lines that up with the model, and `zeros` asks what zeros stand for where they look like gaps.
"""
