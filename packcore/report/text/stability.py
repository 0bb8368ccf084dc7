"""What the refits on resamples say of a model's links, in words."""

from packcore.model.links import dependencies, joined_links
from packcore.model.model import Model
from packcore.model.stability import SURE_SHARE
from packcore.wording import counted, percent


def stability_sentence(model: Model) -> str:
    """Of the links between columns and items, which are those that a graph draws."""
    assert model.stability is not None
    links = joined_links(model, dependencies(model))
    refits = f"{counted(model.stability.resamples, 'refit')} on resampled {model.schema.noun}s"
    if not links:
        return f"There is no link for the {refits} to confirm."
    steady = [link for link in links if not link.is_shaky]
    text = f"{len(steady):,} of {counted(len(links), 'link')} came back in at least {percent(SURE_SHARE)}"
    directed = sum(not link.has_unsure_direction for link in steady)
    as_often = f", and {directed:,} of those kept their direction as often" if steady else ""
    return f"{text} of {refits}{as_often}."
