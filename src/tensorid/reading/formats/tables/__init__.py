"""Tables of text cells, from text files and sheets.

Split into cells (`cells`) and perhaps into several tables (`blocks`, `sheets`), find the numbers (`layout`,
`axes`), and read them (`table`) in the light of each other (`together`).
"""
