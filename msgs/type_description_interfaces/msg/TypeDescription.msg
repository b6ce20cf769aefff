# A type with all that it contains.

IndividualTypeDescription type_description
IndividualTypeDescription[] referenced_type_descriptions  # sorted by name
