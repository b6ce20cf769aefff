Thing thing
