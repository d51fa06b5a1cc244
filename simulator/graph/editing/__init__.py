"""A dispatcher's edits to the plan, such as a delay, a new order or a cancellation.

A dispatcher tries an edit, looks at the prediction, and keeps or undoes it. Building the plan again
each time would be slow, so edits change it in place. Every change goes through a journal, so that
an undo or a refused edit can be rolled back.

`edited_plan` holds the plan and the journal, and `train_order` the order of trains on one piece of
track. `edits` and `trains` carry out each kind of edit, `placing` fits a train into a station, and
`export` writes the outcome back as a scenario.
"""
