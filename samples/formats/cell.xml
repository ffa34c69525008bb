<?xml version="1.0" encoding="UTF-8"?>
<!-- The cell of cell-*.csv as SBML. -->
<sbml xmlns="http://www.sbml.org/sbml/level3/version1/core" level="3" version="1"
  xmlns:fbc="http://www.sbml.org/sbml/level3/version1/fbc/version2" fbc:required="false">
<model id="cell" fbc:strict="true">
  <listOfCompartments><compartment id="c" constant="true"/></listOfCompartments>
  <listOfSpecies>
    <species id="m1" compartment="c" boundaryCondition="false" constant="false" hasOnlySubstanceUnits="false"/>
    <species id="m6" compartment="c" boundaryCondition="false" constant="false" hasOnlySubstanceUnits="false"/>
    <species id="m2" compartment="c" boundaryCondition="false" constant="false" hasOnlySubstanceUnits="false"/>
    <species id="m3" compartment="c" boundaryCondition="false" constant="false" hasOnlySubstanceUnits="false"/>
    <species id="m4" compartment="c" boundaryCondition="false" constant="false" hasOnlySubstanceUnits="false"/>
    <species id="m5" compartment="c" boundaryCondition="false" constant="false" hasOnlySubstanceUnits="false"/>
  </listOfSpecies>
  <listOfParameters>
    <parameter id="limit0" value="0" constant="true"/>
    <parameter id="limit10" value="10" constant="true"/>
    <parameter id="limit1000" value="1000" constant="true"/>
  </listOfParameters>
  <listOfReactions>
    <reaction id="uptake" reversible="false" fast="false" fbc:lowerFluxBound="limit0" fbc:upperFluxBound="limit10">
      <listOfProducts>
        <speciesReference species="m1" stoichiometry="1" constant="true"/>
      </listOfProducts>
    </reaction>
    <reaction id="burn" reversible="false" fast="false" fbc:lowerFluxBound="limit0" fbc:upperFluxBound="limit1000">
      <listOfReactants>
        <speciesReference species="m1" stoichiometry="1" constant="true"/>
      </listOfReactants>
      <listOfProducts>
        <speciesReference species="m6" stoichiometry="10" constant="true"/>
      </listOfProducts>
    </reaction>
    <reaction id="waste" reversible="false" fast="false" fbc:lowerFluxBound="limit0" fbc:upperFluxBound="limit1000">
      <listOfReactants>
        <speciesReference species="m6" stoichiometry="1" constant="true"/>
      </listOfReactants>
    </reaction>
    <reaction id="r1" reversible="false" fast="false" fbc:lowerFluxBound="limit0" fbc:upperFluxBound="limit1000">
      <listOfReactants>
        <speciesReference species="m1" stoichiometry="1" constant="true"/>
      </listOfReactants>
      <listOfProducts>
        <speciesReference species="m2" stoichiometry="1" constant="true"/>
      </listOfProducts>
      <fbc:geneProductAssociation><fbc:geneProductRef fbc:geneProduct="g_r1"/></fbc:geneProductAssociation>
    </reaction>
    <reaction id="r2" reversible="false" fast="false" fbc:lowerFluxBound="limit0" fbc:upperFluxBound="limit1000">
      <listOfReactants>
        <speciesReference species="m1" stoichiometry="2" constant="true"/>
      </listOfReactants>
      <listOfProducts>
        <speciesReference species="m2" stoichiometry="1" constant="true"/>
        <speciesReference species="m6" stoichiometry="1" constant="true"/>
        <speciesReference species="m3" stoichiometry="1" constant="true"/>
      </listOfProducts>
      <fbc:geneProductAssociation><fbc:geneProductRef fbc:geneProduct="g_r2"/></fbc:geneProductAssociation>
    </reaction>
    <reaction id="r3" reversible="false" fast="false" fbc:lowerFluxBound="limit0" fbc:upperFluxBound="limit1000">
      <listOfReactants>
        <speciesReference species="m1" stoichiometry="1" constant="true"/>
        <speciesReference species="m6" stoichiometry="1" constant="true"/>
      </listOfReactants>
      <listOfProducts>
        <speciesReference species="m3" stoichiometry="1" constant="true"/>
      </listOfProducts>
      <fbc:geneProductAssociation><fbc:geneProductRef fbc:geneProduct="g_r3"/></fbc:geneProductAssociation>
    </reaction>
    <reaction id="r4" reversible="false" fast="false" fbc:lowerFluxBound="limit0" fbc:upperFluxBound="limit1000">
      <listOfReactants>
        <speciesReference species="m1" stoichiometry="2" constant="true"/>
      </listOfReactants>
      <listOfProducts>
        <speciesReference species="m3" stoichiometry="1" constant="true"/>
        <speciesReference species="m6" stoichiometry="2" constant="true"/>
      </listOfProducts>
      <fbc:geneProductAssociation><fbc:geneProductRef fbc:geneProduct="g_r4"/></fbc:geneProductAssociation>
    </reaction>
    <reaction id="r5" reversible="false" fast="false" fbc:lowerFluxBound="limit0" fbc:upperFluxBound="limit1000">
      <listOfReactants>
        <speciesReference species="m3" stoichiometry="1" constant="true"/>
      </listOfReactants>
      <listOfProducts>
        <speciesReference species="m4" stoichiometry="1" constant="true"/>
        <speciesReference species="m6" stoichiometry="2" constant="true"/>
      </listOfProducts>
      <fbc:geneProductAssociation><fbc:geneProductRef fbc:geneProduct="g_r5"/></fbc:geneProductAssociation>
    </reaction>
    <reaction id="r6" reversible="false" fast="false" fbc:lowerFluxBound="limit0" fbc:upperFluxBound="limit1000">
      <listOfReactants>
        <speciesReference species="m3" stoichiometry="1" constant="true"/>
      </listOfReactants>
      <listOfProducts>
        <speciesReference species="m4" stoichiometry="1" constant="true"/>
      </listOfProducts>
      <fbc:geneProductAssociation><fbc:geneProductRef fbc:geneProduct="g_r6"/></fbc:geneProductAssociation>
    </reaction>
    <reaction id="r7" reversible="false" fast="false" fbc:lowerFluxBound="limit0" fbc:upperFluxBound="limit1000">
      <listOfReactants>
        <speciesReference species="m2" stoichiometry="1" constant="true"/>
      </listOfReactants>
      <listOfProducts>
        <speciesReference species="m5" stoichiometry="1" constant="true"/>
        <speciesReference species="m6" stoichiometry="2" constant="true"/>
      </listOfProducts>
      <fbc:geneProductAssociation><fbc:geneProductRef fbc:geneProduct="g_r7"/></fbc:geneProductAssociation>
    </reaction>
    <reaction id="r8" reversible="false" fast="false" fbc:lowerFluxBound="limit0" fbc:upperFluxBound="limit1000">
      <listOfReactants>
        <speciesReference species="m2" stoichiometry="2" constant="true"/>
        <speciesReference species="m6" stoichiometry="1" constant="true"/>
      </listOfReactants>
      <listOfProducts>
        <speciesReference species="m5" stoichiometry="1" constant="true"/>
      </listOfProducts>
      <fbc:geneProductAssociation><fbc:geneProductRef fbc:geneProduct="g_r8"/></fbc:geneProductAssociation>
    </reaction>
    <reaction id="out3" reversible="false" fast="false" fbc:lowerFluxBound="limit0" fbc:upperFluxBound="limit1000">
      <listOfReactants>
        <speciesReference species="m3" stoichiometry="1" constant="true"/>
      </listOfReactants>
    </reaction>
    <reaction id="product" reversible="false" fast="false" fbc:lowerFluxBound="limit0" fbc:upperFluxBound="limit1000">
      <listOfReactants>
        <speciesReference species="m5" stoichiometry="1" constant="true"/>
      </listOfReactants>
    </reaction>
    <reaction id="growth" reversible="false" fast="false" fbc:lowerFluxBound="limit0" fbc:upperFluxBound="limit1000">
      <listOfReactants>
        <speciesReference species="m2" stoichiometry="1" constant="true"/>
        <speciesReference species="m3" stoichiometry="1" constant="true"/>
        <speciesReference species="m4" stoichiometry="1" constant="true"/>
        <speciesReference species="m6" stoichiometry="20" constant="true"/>
      </listOfReactants>
    </reaction>
  </listOfReactions>
  <fbc:listOfGeneProducts>
    <fbc:geneProduct fbc:id="g_r1" fbc:label="g_r1"/>
    <fbc:geneProduct fbc:id="g_r2" fbc:label="g_r2"/>
    <fbc:geneProduct fbc:id="g_r3" fbc:label="g_r3"/>
    <fbc:geneProduct fbc:id="g_r4" fbc:label="g_r4"/>
    <fbc:geneProduct fbc:id="g_r5" fbc:label="g_r5"/>
    <fbc:geneProduct fbc:id="g_r6" fbc:label="g_r6"/>
    <fbc:geneProduct fbc:id="g_r7" fbc:label="g_r7"/>
    <fbc:geneProduct fbc:id="g_r8" fbc:label="g_r8"/>
  </fbc:listOfGeneProducts>
  <fbc:listOfObjectives fbc:activeObjective="aim">
    <fbc:objective fbc:id="aim" fbc:type="maximize">
      <fbc:listOfFluxObjectives><fbc:fluxObjective fbc:reaction="growth" fbc:coefficient="1"/></fbc:listOfFluxObjectives>
    </fbc:objective>
  </fbc:listOfObjectives>
</model>
</sbml>
