"""Arrays and labelled objects in and out, dates and frequencies. Nothing here imports pandas until it must."""
