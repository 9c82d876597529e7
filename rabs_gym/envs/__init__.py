"""The registered entry points. Users' stored `EnvSpec`s name these modules, so they stay."""
