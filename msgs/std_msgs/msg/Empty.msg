# A message with no content.
