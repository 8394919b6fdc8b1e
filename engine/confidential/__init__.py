"""The price tiers, and the removal of confidential discounts from a case.

A case may hold a confidential price discount for each product. There are three tiers (`tiers`):

    "all"   every discount. The workspace is used as it is.
    "own"   only the discount on the product under appraisal. This is what the company may see.
    "list"  no discount. This is what the public may see.

`tiers.withholds` is the one rule for which discounts a tier leaves out. Every page or file for the
"own" or "list" tier is made from the workspace that `public_mode.in_public` returns. It keeps a
withheld discount out in three ways:

1. Numbers (`redaction`). The discount is deleted from the model, the subgroups, the scenarios and
   the unsaved changes before any result is calculated, so no result can depend on it.
2. Text that is removed unasked (`redaction`). A change that set the discount loses its label and
   reason. A label, note or scenario name is replaced if the user has withheld it, or if it has both
   a price word and a figure, as "PAS of 30%" does. This step never looks at the size of the
   discount, because the pattern of what was removed would then reveal it.
3. Text that stops the output (`disclosure`, `price_text`). The text that remains is searched for
   price words, and for the discount itself: as a percentage, the proportion paid, a net price or a
   saving. A match raises `DisclosureError` until the user edits the text, withholds it, or clears
   it as a coincidence. The text of the bundled examples is already public, and is exempt.

The search cannot recognise every way of stating a price. `disclosure.remaining` therefore also
lists all other text with a digit in it, for the user to read before a version goes out.

Edits made while discounts are withheld return to the full case through `public_mode.carried_back`
and `public_mode.recorded`, which leave those discounts in place.
"""
