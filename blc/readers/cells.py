"""Metabolic networks: SBML through libSBML, and the JSON and MATLAB files of the COBRA toolboxes."""

import json
import math
import re
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from blc.files import PathLike, format_of
from blc.readers.data_file import Data, DataFile, table

_OWN_CONSTRAINTS = "the model has constraints of its own, which this reader does not take"
_OLD_GENES = re.compile(r"GENE.ASSOCIATION\s*:\s*[^\s<]", re.IGNORECASE)


class _Reaction(NamedTuple):
    name: str
    low: float
    high: float
    has_gene: bool
    amounts: Mapping[str, float]
    gain: float
    """In the objective, as one to maximise."""


def sbml(path: PathLike) -> Data:
    """For `knockout`, from SBML whose flux bounds are those of FBC or of COBRA's older kinetic laws.

    A reaction can be removed if it has a gene and its bounds allow a flux of 0.
    """
    file = DataFile(path)
    return _as_data(file, _Sbml(file).reactions())


def cobra(path: PathLike) -> Data:
    """The same from any file that COBRA writes: `.json`, `.mat` or SBML."""
    file = DataFile(path)
    if format_of(path) not in ("json", "mat"):
        return sbml(path)
    try:
        return _as_data(file, _of_json(file) if format_of(path) == "json" else _of_matlab(file))
    except KeyError as error:
        raise file.error(f"this is no model of COBRA, since it lacks {error}") from None
    except (AttributeError, TypeError, ValueError) as error:
        raise file.error(f"this is no model of COBRA: {error}") from None


def _as_data(file: DataFile, reactions: list[_Reaction]) -> Data:
    for reaction in reactions:
        if any(map(math.isnan, (reaction.low, reaction.high, *reaction.amounts.values()))):
            raise file.error(f"a bound or a stoichiometry of {reaction.name} is not a number")
        if reaction.low > reaction.high:
            raise file.error(f"the lower bound of {reaction.name} is above its upper bound")
    growths = [reaction for reaction in reactions if reaction.gain]
    if len(growths) != 1 or not growths[0].gain > 0:
        raise file.error("the objective must maximise the flux of one reaction, which is taken as growth")
    rows = [(it.name, it.low, it.high, int(it.has_gene and it.low <= 0 <= it.high)) for it in reactions]
    parts = [(metabolite, it.name, amount) for it in reactions for metabolite, amount in it.amounts.items()]
    return {
        "REACTIONS": table("reaction low high removable", rows),
        "TAKES_PART": table("metabolite reaction amount", parts),
        "growth": growths[0].name,
    }


def _of_json(file: DataFile) -> list[_Reaction]:
    try:
        model = json.loads(file.text())
    except json.JSONDecodeError as error:
        raise file.error(f"this is not JSON: {error.msg}", error.lineno) from None
    except RecursionError:
        raise file.error("this is nested too deeply for a model of COBRA") from None
    return [
        _Reaction(
            str(it["id"]),
            float(it["lower_bound"]),
            float(it["upper_bound"]),
            bool(it.get("gene_reaction_rule")),
            {name: float(amount) for name, amount in it["metabolites"].items()},
            float(it.get("objective_coefficient", 0)),
        )
        for it in model["reactions"]
    ]


def _of_matlab(file: DataFile) -> list[_Reaction]:
    model = next((each for each in file.matlab_structs() if "S" in each), {})
    matrix = sparse.csc_array(model["S"])
    if (
        np.any(model.get("b", 0))
        or np.size(model.get("C", ()))
        or set("".join(model.get("csense", "E"))) - {"E"}
    ):
        raise file.error(_OWN_CONSTRAINTS)
    sign = -1 if str(model.get("osenseStr")) == "min" or np.all(model.get("osense", -1) == 1) else 1
    genes = model["grRules"] if "grRules" in model else model["rules"]
    metabolites = [str(name) for name in model["mets"]]
    reactions = []
    for at, (name, low, high, rule, gain) in enumerate(
        zip(model["rxns"], model["lb"], model["ub"], genes, model["c"], strict=True)
    ):
        entries = slice(*matrix.indptr[at : at + 2])
        amounts = {
            metabolites[row]: float(it)
            for row, it in zip(matrix.indices[entries], matrix.data[entries], strict=True)
        }
        reactions.append(
            _Reaction(str(name), float(low), float(high), bool(len(rule)), amounts, sign * float(gain))
        )
    return reactions


class _Sbml:
    def __init__(self, file: DataFile) -> None:
        import libsbml

        self._file = file
        text = re.sub(r"\A\s*<\?xml.*?\?>", "", file.text())  # its encoding has been undone
        if "<!ENTITY" in text:
            raise file.error("this XML defines entities, which SBML never needs")
        if re.search(r"<(\w+:)?userDefinedConstraint\b", text):  # which libSBML skips before version 3 of FBC
            raise file.error(_OWN_CONSTRAINTS)
        self._document = document = libsbml.readSBMLFromString(text)
        for error in map(document.getError, range(document.getNumErrors())):
            is_lost = error.getErrorId() in (libsbml.UnrecognizedElement, libsbml.NotSchemaConformant)
            is_broken = error.isXML() and error.getErrorId() != libsbml.MissingXMLRequiredAttribute
            if is_broken or error.isFatal() or is_lost:
                kind = "XML" if error.isXML() else "valid SBML"
                raise file.error(
                    f"this is not {kind}: {error.getShortMessage()}", max(error.getLine() - 1, 1)
                )
        if document.getModel() is None:
            raise file.error("this file holds no SBML model")
        self._refuse_what_is_not_read()
        self._convert(libsbml)
        self._model = document.getModel()

    def _refuse_what_is_not_read(self) -> None:
        model = self._document.getModel()
        self._computed = {it.getSymbol() for it in model.getListOfInitialAssignments()}
        self._computed |= {it.getVariable() for it in model.getListOfRules()}
        comp = model.getPlugin("comp")
        if model.getNumConstraints():
            raise self._file.error(_OWN_CONSTRAINTS)
        if comp and comp.getNumSubmodels():
            raise self._file.error("the model has submodels, which this reader does not take")
        for reaction in model.getListOfReactions():
            if any(
                it.isSetStoichiometryMath()
                for it in (*reaction.getListOfReactants(), *reaction.getListOfProducts())
            ):
                raise self._file.error(
                    f"a formula gives a stoichiometry of {reaction.getId()}; write the number"
                )

    def _convert(self, libsbml: Any) -> None:
        """To version 2 of FBC."""
        fbc = self._document.getModel().getPlugin("fbc")
        if fbc is None:
            self._refuse_missing_bounds()
        steps = ["convert cobra"] * (fbc is None)
        steps += ["convert fbc v1 to fbc v2"] * (fbc is None or fbc.getPackageVersion() == 1)
        for step in steps:
            properties = libsbml.ConversionProperties()
            properties.addOption(step, True)
            if self._document.convert(properties) != libsbml.LIBSBML_OPERATION_SUCCESS:
                raise self._file.error("the model has no flux bounds that libSBML can read")

    def _refuse_missing_bounds(self) -> None:
        """In kinetic laws, where the conversion would read them as 0."""
        for reaction in self._document.getModel().getListOfReactions():
            law = reaction.getKineticLaw()
            for name in ("LOWER_BOUND", "UPPER_BOUND"):
                if law is None or (bound := law.getParameter(name)) is None or not bound.isSetValue():
                    raise self._file.error(f"{reaction.getId()} has neither flux bounds of FBC nor a {name}")

    def reactions(self) -> list[_Reaction]:
        model, gains = self._model, self._gains()
        outside = {it.getId() for it in model.getListOfSpecies() if it.getBoundaryCondition()}
        found = []
        for reaction in model.getListOfReactions():
            name, fbc = reaction.getId(), reaction.getPlugin("fbc")
            amounts: dict[str, float] = {}
            for parts, sign in ((reaction.getListOfReactants(), -1), (reaction.getListOfProducts(), 1)):
                for part in (it for it in parts if it.getSpecies() not in outside):
                    amount = self._given(
                        part.getId(), part.getStoichiometry() if part.isSetStoichiometry() else 1.0
                    )
                    amounts[part.getSpecies()] = amounts.get(part.getSpecies(), 0.0) + sign * amount
            low = self._bound(name, "lowerFluxBound", fbc.getLowerFluxBound())
            high = self._bound(name, "upperFluxBound", fbc.getUpperFluxBound())
            has_gene = fbc.isSetGeneProductAssociation() or bool(_OLD_GENES.search(reaction.getNotesString()))
            found.append(_Reaction(name, low, high, has_gene, amounts, gains.get(name, 0.0)))
        return found

    def _gains(self) -> dict[str, float]:
        objective = self._model.getPlugin("fbc").getActiveObjective()
        if objective is None:
            raise self._file.error("the model has no active objective to take as growth")
        sign = 1.0 if objective.getType().startswith("max") else -1.0
        return {
            it.getReaction(): math.nan
            if it.getVariableTypeAsString() == "quadratic"
            else sign * it.getCoefficient()
            for it in objective.getListOfFluxObjectives()
        }

    def _bound(self, reaction: str, side: str, name: str) -> float:
        if (parameter := self._model.getParameter(name)) is None:
            raise self._file.error(f"{reaction} has no {side} that names a parameter")
        return self._given(name, parameter.getValue())

    def _given(self, name: str, value: float) -> float:
        if name and name in self._computed:
            raise self._file.error(f"a formula gives the value of {name}; write the number")
        return value
