"""The shares and sizes that detection goes by. A number that only one file needs is named there."""

# Shares of rows, cells or values.
NEARLY_ALL = 0.95  # a rule of the file, broken only by slips
MOST = 0.9  # a rule that also survives a few remarks or placeholders among some dozen values
HALF = 0.5
OFTEN = 0.3  # too frequent to be an exception to a rule
SOME = 0.2  # too frequent for an accident
FEW = 0.1  # what is left by MOST
RARE = 0.02  # a slip of whoever typed it

# Counts.
HANDFUL = 5  # fewer rows or values show no pattern, since chance gives any
ENOUGH = 10  # an order or a type that holds for so many rows is hardly chance
MANY = 20  # more values than a list of categories usually has
