"""Model files: reading, checking and typesetting."""

from typing import TYPE_CHECKING

from .._offers import offered_by

if TYPE_CHECKING:
    from .blocks import BLOCKS, written_from
    from .catalogue import (
        OPENING,
        ModelLike,
        built_in_models,
        find_model,
        is_built_in,
        is_classic,
        listed_model,
        load_model,
        loaded_at,
        models,
    )
    from .drafts import UNTITLED, Draft, entries_of, model_from_text
    from .edits import Edit, editable_text, values_of
    from .files import OWN, parse_model, read_formula, remarks_on
    from .jumps import crosses_jump
    from .model import (
        Changes,
        Curve,
        Model,
        Parameter,
        Preset,
        Start,
        claim_key,
        community,
        paper_of,
        parameter_named,
        parameter_values,
        start_state,
        subject,
    )
    from .ode_export import to_ode
    from .opening import opened
    from .ranges import Range, checked_ranges, values_inside
    from .writing import model_file, plain_file, toml_text
else:
    __getattr__ = offered_by(__name__)
