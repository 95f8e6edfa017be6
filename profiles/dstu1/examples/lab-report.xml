<?xml version="1.0" encoding="UTF-8"?>
<feed xmlns="http://www.w3.org/2005/Atom">
  <title>Laboratory report</title>
  <id>urn:uuid:57d4d689-f4e5-4a07-8395-72f54867b048</id>
  <updated>2025-01-12T15:05:00Z</updated>
  <category scheme="http://hl7.org/fhir/tag" term="http://hl7.org/fhir/tag/document"/>
  <category scheme="http://hl7.org/fhir/tag/profile" term="urn:fhir-mailbox:dstu1:lab-report"/>
  <author>
    <name>Example Clinical Laboratory</name>
  </author>
  <entry>
    <title>Laboratory report</title>
    <id>urn:uuid:28da9ef1-9fb8-42a1-8148-3146bf7c6f52</id>
    <updated>2025-01-12T15:05:00Z</updated>
    <content type="text/xml">
      <Composition xmlns="http://hl7.org/fhir">
        <text>
          <status value="generated"/>
          <div xmlns="http://www.w3.org/1999/xhtml"><p><b>Laboratory report</b> for Hugo Fictional, by Dr Pat Testpathologist, Example Clinical Laboratory, 2025-01-12.</p></div>
        </text>
        <identifier>
          <system value="https://lab.example/compositions"/>
          <value value="dstu1-lab-report"/>
        </identifier>
        <date value="2025-01-12T15:05:00Z"/>
        <type>
          <coding>
            <system value="http://loinc.org"/>
            <code value="11502-2"/>
            <display value="Laboratory report"/>
          </coding>
        </type>
        <title value="Laboratory report"/>
        <status value="final"/>
        <confidentiality>
          <system value="http://hl7.org/fhir/v3/Confidentiality"/>
          <code value="N"/>
          <display value="normal"/>
        </confidentiality>
        <subject>
          <reference value="urn:uuid:4c6cd36b-e796-4e24-80bb-4ea2ba4aafae"/>
          <display value="Hugo Fictional"/>
        </subject>
        <author>
          <reference value="urn:uuid:4cc49077-dd77-4bdf-89c1-63c29cde93db"/>
          <display value="Dr Pat Testpathologist"/>
        </author>
        <attester>
          <mode value="legal"/>
          <time value="2025-01-12T15:05:00Z"/>
          <party>
            <reference value="urn:uuid:4cc49077-dd77-4bdf-89c1-63c29cde93db"/>
            <display value="Dr Pat Testpathologist"/>
          </party>
        </attester>
        <custodian>
          <reference value="urn:uuid:733ea8a7-84fa-4d28-8066-168983eac914"/>
          <display value="Example Clinical Laboratory"/>
        </custodian>
        <section>
          <title value="Electrolytes"/>
          <code>
            <coding>
              <system value="http://loinc.org"/>
              <code value="18719-5"/>
              <display value="Chemistry studies (set)"/>
            </coding>
          </code>
          <content>
            <reference value="urn:uuid:79718fb2-b207-4b5e-8269-7c7aa6fb4e16"/>
            <display value="Electrolytes"/>
          </content>
        </section>
      </Composition>
    </content>
  </entry>
  <entry>
    <title>Hugo Fictional</title>
    <id>urn:uuid:4c6cd36b-e796-4e24-80bb-4ea2ba4aafae</id>
    <updated>2025-01-12T15:05:00Z</updated>
    <content type="text/xml">
      <Patient xmlns="http://hl7.org/fhir">
        <text>
          <status value="generated"/>
          <div xmlns="http://www.w3.org/1999/xhtml"><p><b>Hugo Fictional</b>, male, born 1972-12-14. Record number EX-1002.</p></div>
        </text>
        <identifier>
          <system value="https://hospital.example/mrn"/>
          <value value="EX-1002"/>
        </identifier>
        <name>
          <use value="official"/>
          <family value="Fictional"/>
          <given value="Hugo"/>
        </name>
        <gender>
          <coding>
            <system value="http://hl7.org/fhir/v3/AdministrativeGender"/>
            <code value="M"/>
            <display value="Male"/>
          </coding>
        </gender>
        <birthDate value="1972-12-14"/>
      </Patient>
    </content>
  </entry>
  <entry>
    <title>Example Clinical Laboratory</title>
    <id>urn:uuid:733ea8a7-84fa-4d28-8066-168983eac914</id>
    <updated>2025-01-12T15:05:00Z</updated>
    <content type="text/xml">
      <Organization xmlns="http://hl7.org/fhir">
        <text>
          <status value="generated"/>
          <div xmlns="http://www.w3.org/1999/xhtml"><p>Example Clinical Laboratory</p></div>
        </text>
        <name value="Example Clinical Laboratory"/>
      </Organization>
    </content>
  </entry>
  <entry>
    <title>Dr Pat Testpathologist</title>
    <id>urn:uuid:4cc49077-dd77-4bdf-89c1-63c29cde93db</id>
    <updated>2025-01-12T15:05:00Z</updated>
    <content type="text/xml">
      <Practitioner xmlns="http://hl7.org/fhir">
        <text>
          <status value="generated"/>
          <div xmlns="http://www.w3.org/1999/xhtml"><p>Dr Pat Testpathologist</p></div>
        </text>
        <name>
          <family value="Testpathologist"/>
          <given value="Pat"/>
          <prefix value="Dr"/>
        </name>
      </Practitioner>
    </content>
  </entry>
  <entry>
    <title>Serum</title>
    <id>urn:uuid:f33c6a3f-73a1-40bd-8a3b-72085ac33ad4</id>
    <updated>2025-01-12T15:05:00Z</updated>
    <content type="text/xml">
      <Specimen xmlns="http://hl7.org/fhir">
        <text>
          <status value="generated"/>
          <div xmlns="http://www.w3.org/1999/xhtml"><p>Serum, collected 2025-01-12 at 08:20 UTC</p></div>
        </text>
        <type>
          <coding>
            <system value="http://snomed.info/sct"/>
            <code value="119364003"/>
            <display value="Serum specimen"/>
          </coding>
        </type>
        <subject>
          <reference value="urn:uuid:4c6cd36b-e796-4e24-80bb-4ea2ba4aafae"/>
          <display value="Hugo Fictional"/>
        </subject>
        <collection>
          <collectedDateTime value="2025-01-12T08:20:00Z"/>
        </collection>
      </Specimen>
    </content>
  </entry>
  <entry>
    <title>Sodium</title>
    <id>urn:uuid:a14d53d3-7325-471b-8465-6ac2117640e6</id>
    <updated>2025-01-12T15:05:00Z</updated>
    <content type="text/xml">
      <Observation xmlns="http://hl7.org/fhir">
        <text>
          <status value="generated"/>
          <div xmlns="http://www.w3.org/1999/xhtml"><p>Sodium: 139 mmol/L (normal; range 135 to 145)</p></div>
        </text>
        <name>
          <coding>
            <system value="http://loinc.org"/>
            <code value="2951-2"/>
            <display value="Sodium [Moles/volume] in Serum or Plasma"/>
          </coding>
          <text value="Sodium"/>
        </name>
        <valueQuantity>
          <value value="139"/>
          <units value="mmol/L"/>
          <system value="http://unitsofmeasure.org"/>
          <code value="mmol/L"/>
        </valueQuantity>
        <interpretation>
          <coding>
            <system value="http://hl7.org/fhir/v2/0078"/>
            <code value="N"/>
          </coding>
          <text value="Normal"/>
        </interpretation>
        <appliesDateTime value="2025-01-12T08:20:00Z"/>
        <status value="final"/>
        <reliability value="ok"/>
        <subject>
          <reference value="urn:uuid:4c6cd36b-e796-4e24-80bb-4ea2ba4aafae"/>
          <display value="Hugo Fictional"/>
        </subject>
        <specimen>
          <reference value="urn:uuid:f33c6a3f-73a1-40bd-8a3b-72085ac33ad4"/>
          <display value="Serum"/>
        </specimen>
        <performer>
          <reference value="urn:uuid:733ea8a7-84fa-4d28-8066-168983eac914"/>
          <display value="Example Clinical Laboratory"/>
        </performer>
        <referenceRange>
          <low>
            <value value="135"/>
            <units value="mmol/L"/>
            <system value="http://unitsofmeasure.org"/>
            <code value="mmol/L"/>
          </low>
          <high>
            <value value="145"/>
            <units value="mmol/L"/>
            <system value="http://unitsofmeasure.org"/>
            <code value="mmol/L"/>
          </high>
        </referenceRange>
      </Observation>
    </content>
  </entry>
  <entry>
    <title>Potassium</title>
    <id>urn:uuid:7df07b9b-fd7c-4765-8392-35ce66f3f6ff</id>
    <updated>2025-01-12T15:05:00Z</updated>
    <content type="text/xml">
      <Observation xmlns="http://hl7.org/fhir">
        <text>
          <status value="generated"/>
          <div xmlns="http://www.w3.org/1999/xhtml"><p>Potassium: 5.6 mmol/L (high; range 3.5 to 5.1)</p></div>
        </text>
        <name>
          <coding>
            <system value="http://loinc.org"/>
            <code value="2823-3"/>
            <display value="Potassium [Moles/volume] in Serum or Plasma"/>
          </coding>
          <text value="Potassium"/>
        </name>
        <valueQuantity>
          <value value="5.6"/>
          <units value="mmol/L"/>
          <system value="http://unitsofmeasure.org"/>
          <code value="mmol/L"/>
        </valueQuantity>
        <interpretation>
          <coding>
            <system value="http://hl7.org/fhir/v2/0078"/>
            <code value="H"/>
          </coding>
          <text value="High"/>
        </interpretation>
        <appliesDateTime value="2025-01-12T08:20:00Z"/>
        <status value="final"/>
        <reliability value="ok"/>
        <subject>
          <reference value="urn:uuid:4c6cd36b-e796-4e24-80bb-4ea2ba4aafae"/>
          <display value="Hugo Fictional"/>
        </subject>
        <specimen>
          <reference value="urn:uuid:f33c6a3f-73a1-40bd-8a3b-72085ac33ad4"/>
          <display value="Serum"/>
        </specimen>
        <performer>
          <reference value="urn:uuid:733ea8a7-84fa-4d28-8066-168983eac914"/>
          <display value="Example Clinical Laboratory"/>
        </performer>
        <referenceRange>
          <low>
            <value value="3.5"/>
            <units value="mmol/L"/>
            <system value="http://unitsofmeasure.org"/>
            <code value="mmol/L"/>
          </low>
          <high>
            <value value="5.1"/>
            <units value="mmol/L"/>
            <system value="http://unitsofmeasure.org"/>
            <code value="mmol/L"/>
          </high>
        </referenceRange>
      </Observation>
    </content>
  </entry>
  <entry>
    <title>Chloride</title>
    <id>urn:uuid:08467372-a08a-43f5-824c-ea2fca4de871</id>
    <updated>2025-01-12T15:05:00Z</updated>
    <content type="text/xml">
      <Observation xmlns="http://hl7.org/fhir">
        <text>
          <status value="generated"/>
          <div xmlns="http://www.w3.org/1999/xhtml"><p>Chloride: 104 mmol/L (normal; range 98 to 107)</p></div>
        </text>
        <name>
          <coding>
            <system value="http://loinc.org"/>
            <code value="2075-0"/>
            <display value="Chloride [Moles/volume] in Serum or Plasma"/>
          </coding>
          <text value="Chloride"/>
        </name>
        <valueQuantity>
          <value value="104"/>
          <units value="mmol/L"/>
          <system value="http://unitsofmeasure.org"/>
          <code value="mmol/L"/>
        </valueQuantity>
        <interpretation>
          <coding>
            <system value="http://hl7.org/fhir/v2/0078"/>
            <code value="N"/>
          </coding>
          <text value="Normal"/>
        </interpretation>
        <appliesDateTime value="2025-01-12T08:20:00Z"/>
        <status value="final"/>
        <reliability value="ok"/>
        <subject>
          <reference value="urn:uuid:4c6cd36b-e796-4e24-80bb-4ea2ba4aafae"/>
          <display value="Hugo Fictional"/>
        </subject>
        <specimen>
          <reference value="urn:uuid:f33c6a3f-73a1-40bd-8a3b-72085ac33ad4"/>
          <display value="Serum"/>
        </specimen>
        <performer>
          <reference value="urn:uuid:733ea8a7-84fa-4d28-8066-168983eac914"/>
          <display value="Example Clinical Laboratory"/>
        </performer>
        <referenceRange>
          <low>
            <value value="98"/>
            <units value="mmol/L"/>
            <system value="http://unitsofmeasure.org"/>
            <code value="mmol/L"/>
          </low>
          <high>
            <value value="107"/>
            <units value="mmol/L"/>
            <system value="http://unitsofmeasure.org"/>
            <code value="mmol/L"/>
          </high>
        </referenceRange>
      </Observation>
    </content>
  </entry>
  <entry>
    <title>Bicarbonate</title>
    <id>urn:uuid:1d6a1ab2-339c-4a97-8a0d-6e41014693eb</id>
    <updated>2025-01-12T15:05:00Z</updated>
    <content type="text/xml">
      <Observation xmlns="http://hl7.org/fhir">
        <text>
          <status value="generated"/>
          <div xmlns="http://www.w3.org/1999/xhtml"><p>Bicarbonate: 20 mmol/L (low; range 22 to 29)</p></div>
        </text>
        <name>
          <coding>
            <system value="http://loinc.org"/>
            <code value="1963-8"/>
            <display value="Bicarbonate [Moles/volume] in Serum or Plasma"/>
          </coding>
          <text value="Bicarbonate"/>
        </name>
        <valueQuantity>
          <value value="20"/>
          <units value="mmol/L"/>
          <system value="http://unitsofmeasure.org"/>
          <code value="mmol/L"/>
        </valueQuantity>
        <interpretation>
          <coding>
            <system value="http://hl7.org/fhir/v2/0078"/>
            <code value="L"/>
          </coding>
          <text value="Low"/>
        </interpretation>
        <appliesDateTime value="2025-01-12T08:20:00Z"/>
        <status value="final"/>
        <reliability value="ok"/>
        <subject>
          <reference value="urn:uuid:4c6cd36b-e796-4e24-80bb-4ea2ba4aafae"/>
          <display value="Hugo Fictional"/>
        </subject>
        <specimen>
          <reference value="urn:uuid:f33c6a3f-73a1-40bd-8a3b-72085ac33ad4"/>
          <display value="Serum"/>
        </specimen>
        <performer>
          <reference value="urn:uuid:733ea8a7-84fa-4d28-8066-168983eac914"/>
          <display value="Example Clinical Laboratory"/>
        </performer>
        <referenceRange>
          <low>
            <value value="22"/>
            <units value="mmol/L"/>
            <system value="http://unitsofmeasure.org"/>
            <code value="mmol/L"/>
          </low>
          <high>
            <value value="29"/>
            <units value="mmol/L"/>
            <system value="http://unitsofmeasure.org"/>
            <code value="mmol/L"/>
          </high>
        </referenceRange>
      </Observation>
    </content>
  </entry>
  <entry>
    <title>Electrolytes</title>
    <id>urn:uuid:79718fb2-b207-4b5e-8269-7c7aa6fb4e16</id>
    <updated>2025-01-12T15:05:00Z</updated>
    <content type="text/xml">
      <DiagnosticReport xmlns="http://hl7.org/fhir">
        <text>
          <status value="generated"/>
          <div xmlns="http://www.w3.org/1999/xhtml"><table><thead><tr><th>Test</th><th>Result</th><th>Unit</th><th>Range</th><th>Flag</th></tr></thead><tbody><tr><td>Sodium</td><td>139</td><td>mmol/L</td><td>135 to 145</td><td>Normal</td></tr><tr><td>Potassium</td><td><b>5.6</b></td><td>mmol/L</td><td>3.5 to 5.1</td><td><b>High</b></td></tr><tr><td>Chloride</td><td>104</td><td>mmol/L</td><td>98 to 107</td><td>Normal</td></tr><tr><td>Bicarbonate</td><td><b>20</b></td><td>mmol/L</td><td>22 to 29</td><td><b>Low</b></td></tr></tbody></table><p>Potassium is raised and bicarbonate slightly low. The sample was not haemolysed. Please repeat within three days.</p></div>
        </text>
        <name>
          <coding>
            <system value="http://loinc.org"/>
            <code value="24326-1"/>
            <display value="Electrolytes 1998 panel - Serum or Plasma"/>
          </coding>
          <text value="Electrolytes"/>
        </name>
        <status value="final"/>
        <issued value="2025-01-12T15:05:00Z"/>
        <subject>
          <reference value="urn:uuid:4c6cd36b-e796-4e24-80bb-4ea2ba4aafae"/>
          <display value="Hugo Fictional"/>
        </subject>
        <performer>
          <reference value="urn:uuid:733ea8a7-84fa-4d28-8066-168983eac914"/>
          <display value="Example Clinical Laboratory"/>
        </performer>
        <identifier>
          <system value="https://lab.example/reports"/>
          <value value="LAB-112"/>
        </identifier>
        <serviceCategory>
          <coding>
            <system value="http://hl7.org/fhir/v2/0074"/>
            <code value="CH"/>
            <display value="Chemistry"/>
          </coding>
        </serviceCategory>
        <diagnosticDateTime value="2025-01-12T08:20:00Z"/>
        <specimen>
          <reference value="urn:uuid:f33c6a3f-73a1-40bd-8a3b-72085ac33ad4"/>
          <display value="Serum"/>
        </specimen>
        <result>
          <reference value="urn:uuid:a14d53d3-7325-471b-8465-6ac2117640e6"/>
          <display value="Sodium"/>
        </result>
        <result>
          <reference value="urn:uuid:7df07b9b-fd7c-4765-8392-35ce66f3f6ff"/>
          <display value="Potassium"/>
        </result>
        <result>
          <reference value="urn:uuid:08467372-a08a-43f5-824c-ea2fca4de871"/>
          <display value="Chloride"/>
        </result>
        <result>
          <reference value="urn:uuid:1d6a1ab2-339c-4a97-8a0d-6e41014693eb"/>
          <display value="Bicarbonate"/>
        </result>
        <conclusion value="Potassium is raised and bicarbonate slightly low. The sample was not haemolysed. Please repeat within three days."/>
      </DiagnosticReport>
    </content>
  </entry>
</feed>
