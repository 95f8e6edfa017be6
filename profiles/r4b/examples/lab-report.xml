<?xml version="1.0" encoding="UTF-8"?>
<Bundle xmlns="http://hl7.org/fhir">
  <identifier>
    <system value="urn:ietf:rfc:3986"/>
    <value value="urn:uuid:0d8e41d5-a535-43a8-882b-a16ccbac7569"/>
  </identifier>
  <type value="document"/>
  <timestamp value="2025-02-12T15:05:00Z"/>
  <entry>
    <fullUrl value="urn:uuid:dabcdbab-a96b-4c6c-8eb4-21bd074ac3bc"/>
    <resource>
      <Composition>
        <id value="dabcdbab-a96b-4c6c-8eb4-21bd074ac3bc"/>
        <meta>
          <profile value="urn:fhir-mailbox:r4b:lab-report"/>
        </meta>
        <text>
          <status value="generated"/>
          <div xmlns="http://www.w3.org/1999/xhtml"><p><b>Laboratory report</b> for Dev Placeholder, by Dr Pat Testpathologist, Example Clinical Laboratory, 2025-02-12.</p></div>
        </text>
        <identifier>
          <system value="https://lab.example/compositions"/>
          <value value="r4b-lab-report"/>
        </identifier>
        <status value="final"/>
        <type>
          <coding>
            <system value="http://loinc.org"/>
            <code value="11502-2"/>
            <display value="Laboratory report"/>
          </coding>
        </type>
        <subject>
          <reference value="urn:uuid:dff21ca0-51a9-4cd5-8f84-9c19ce0e02b8"/>
          <display value="Dev Placeholder"/>
        </subject>
        <date value="2025-02-12T15:05:00Z"/>
        <author>
          <reference value="urn:uuid:50571a54-5e2c-40c2-899d-961db166f3ac"/>
          <display value="Dr Pat Testpathologist"/>
        </author>
        <title value="Laboratory report"/>
        <confidentiality value="N"/>
        <attester>
          <mode value="legal"/>
          <time value="2025-02-12T15:05:00Z"/>
          <party>
            <reference value="urn:uuid:50571a54-5e2c-40c2-899d-961db166f3ac"/>
            <display value="Dr Pat Testpathologist"/>
          </party>
        </attester>
        <custodian>
          <reference value="urn:uuid:5db5a46e-6a08-4458-855c-e7b8a8b581a3"/>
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
          <text>
            <status value="generated"/>
            <div xmlns="http://www.w3.org/1999/xhtml"><table><thead><tr><th>Test</th><th>Result</th><th>Unit</th><th>Range</th><th>Flag</th></tr></thead><tbody><tr><td>Sodium</td><td>139</td><td>mmol/L</td><td>135 to 145</td><td>Normal</td></tr><tr><td>Potassium</td><td><b>5.6</b></td><td>mmol/L</td><td>3.5 to 5.1</td><td><b>High</b></td></tr><tr><td>Chloride</td><td>104</td><td>mmol/L</td><td>98 to 107</td><td>Normal</td></tr><tr><td>Bicarbonate</td><td><b>20</b></td><td>mmol/L</td><td>22 to 29</td><td><b>Low</b></td></tr></tbody></table><p>Potassium is raised and bicarbonate slightly low. The sample was not haemolysed. Please repeat within three days.</p></div>
          </text>
          <entry>
            <reference value="urn:uuid:3ed59bf4-c13b-446c-8fc4-9dc8449b2063"/>
            <display value="Electrolytes"/>
          </entry>
        </section>
      </Composition>
    </resource>
  </entry>
  <entry>
    <fullUrl value="urn:uuid:dff21ca0-51a9-4cd5-8f84-9c19ce0e02b8"/>
    <resource>
      <Patient>
        <id value="dff21ca0-51a9-4cd5-8f84-9c19ce0e02b8"/>
        <text>
          <status value="generated"/>
          <div xmlns="http://www.w3.org/1999/xhtml"><p><b>Dev Placeholder</b>, male, born 1984-02-17. Record number EX-2002.</p></div>
        </text>
        <identifier>
          <system value="https://hospital.example/mrn"/>
          <value value="EX-2002"/>
        </identifier>
        <name>
          <use value="official"/>
          <family value="Placeholder"/>
          <given value="Dev"/>
        </name>
        <gender value="male"/>
        <birthDate value="1984-02-17"/>
      </Patient>
    </resource>
  </entry>
  <entry>
    <fullUrl value="urn:uuid:5db5a46e-6a08-4458-855c-e7b8a8b581a3"/>
    <resource>
      <Organization>
        <id value="5db5a46e-6a08-4458-855c-e7b8a8b581a3"/>
        <text>
          <status value="generated"/>
          <div xmlns="http://www.w3.org/1999/xhtml"><p>Example Clinical Laboratory</p></div>
        </text>
        <name value="Example Clinical Laboratory"/>
      </Organization>
    </resource>
  </entry>
  <entry>
    <fullUrl value="urn:uuid:50571a54-5e2c-40c2-899d-961db166f3ac"/>
    <resource>
      <Practitioner>
        <id value="50571a54-5e2c-40c2-899d-961db166f3ac"/>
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
    </resource>
  </entry>
  <entry>
    <fullUrl value="urn:uuid:cb1887d4-141a-4b22-8f63-940c5e9939e3"/>
    <resource>
      <Specimen>
        <id value="cb1887d4-141a-4b22-8f63-940c5e9939e3"/>
        <text>
          <status value="generated"/>
          <div xmlns="http://www.w3.org/1999/xhtml"><p>Serum, collected 2025-02-12 at 08:20 UTC</p></div>
        </text>
        <type>
          <coding>
            <system value="http://snomed.info/sct"/>
            <code value="119364003"/>
            <display value="Serum specimen"/>
          </coding>
        </type>
        <subject>
          <reference value="urn:uuid:dff21ca0-51a9-4cd5-8f84-9c19ce0e02b8"/>
          <display value="Dev Placeholder"/>
        </subject>
        <collection>
          <collectedDateTime value="2025-02-12T08:20:00Z"/>
        </collection>
      </Specimen>
    </resource>
  </entry>
  <entry>
    <fullUrl value="urn:uuid:63d63d03-cd3a-4381-8fc5-565bc8ee1233"/>
    <resource>
      <Observation>
        <id value="63d63d03-cd3a-4381-8fc5-565bc8ee1233"/>
        <text>
          <status value="generated"/>
          <div xmlns="http://www.w3.org/1999/xhtml"><p>Sodium: 139 mmol/L (normal; range 135 to 145)</p></div>
        </text>
        <status value="final"/>
        <category>
          <coding>
            <system value="http://terminology.hl7.org/CodeSystem/observation-category"/>
            <code value="laboratory"/>
            <display value="Laboratory"/>
          </coding>
        </category>
        <code>
          <coding>
            <system value="http://loinc.org"/>
            <code value="2951-2"/>
            <display value="Sodium [Moles/volume] in Serum or Plasma"/>
          </coding>
          <text value="Sodium"/>
        </code>
        <subject>
          <reference value="urn:uuid:dff21ca0-51a9-4cd5-8f84-9c19ce0e02b8"/>
          <display value="Dev Placeholder"/>
        </subject>
        <effectiveDateTime value="2025-02-12T08:20:00Z"/>
        <performer>
          <reference value="urn:uuid:5db5a46e-6a08-4458-855c-e7b8a8b581a3"/>
          <display value="Example Clinical Laboratory"/>
        </performer>
        <valueQuantity>
          <value value="139"/>
          <unit value="mmol/L"/>
          <system value="http://unitsofmeasure.org"/>
          <code value="mmol/L"/>
        </valueQuantity>
        <interpretation>
          <coding>
            <system value="http://terminology.hl7.org/CodeSystem/v3-ObservationInterpretation"/>
            <code value="N"/>
            <display value="Normal"/>
          </coding>
        </interpretation>
        <specimen>
          <reference value="urn:uuid:cb1887d4-141a-4b22-8f63-940c5e9939e3"/>
          <display value="Serum"/>
        </specimen>
        <referenceRange>
          <low>
            <value value="135"/>
            <unit value="mmol/L"/>
            <system value="http://unitsofmeasure.org"/>
            <code value="mmol/L"/>
          </low>
          <high>
            <value value="145"/>
            <unit value="mmol/L"/>
            <system value="http://unitsofmeasure.org"/>
            <code value="mmol/L"/>
          </high>
        </referenceRange>
      </Observation>
    </resource>
  </entry>
  <entry>
    <fullUrl value="urn:uuid:cde10dfd-5626-4efb-895e-9f7ff5c8dcfe"/>
    <resource>
      <Observation>
        <id value="cde10dfd-5626-4efb-895e-9f7ff5c8dcfe"/>
        <text>
          <status value="generated"/>
          <div xmlns="http://www.w3.org/1999/xhtml"><p>Potassium: 5.6 mmol/L (high; range 3.5 to 5.1)</p></div>
        </text>
        <status value="final"/>
        <category>
          <coding>
            <system value="http://terminology.hl7.org/CodeSystem/observation-category"/>
            <code value="laboratory"/>
            <display value="Laboratory"/>
          </coding>
        </category>
        <code>
          <coding>
            <system value="http://loinc.org"/>
            <code value="2823-3"/>
            <display value="Potassium [Moles/volume] in Serum or Plasma"/>
          </coding>
          <text value="Potassium"/>
        </code>
        <subject>
          <reference value="urn:uuid:dff21ca0-51a9-4cd5-8f84-9c19ce0e02b8"/>
          <display value="Dev Placeholder"/>
        </subject>
        <effectiveDateTime value="2025-02-12T08:20:00Z"/>
        <performer>
          <reference value="urn:uuid:5db5a46e-6a08-4458-855c-e7b8a8b581a3"/>
          <display value="Example Clinical Laboratory"/>
        </performer>
        <valueQuantity>
          <value value="5.6"/>
          <unit value="mmol/L"/>
          <system value="http://unitsofmeasure.org"/>
          <code value="mmol/L"/>
        </valueQuantity>
        <interpretation>
          <coding>
            <system value="http://terminology.hl7.org/CodeSystem/v3-ObservationInterpretation"/>
            <code value="H"/>
            <display value="High"/>
          </coding>
        </interpretation>
        <specimen>
          <reference value="urn:uuid:cb1887d4-141a-4b22-8f63-940c5e9939e3"/>
          <display value="Serum"/>
        </specimen>
        <referenceRange>
          <low>
            <value value="3.5"/>
            <unit value="mmol/L"/>
            <system value="http://unitsofmeasure.org"/>
            <code value="mmol/L"/>
          </low>
          <high>
            <value value="5.1"/>
            <unit value="mmol/L"/>
            <system value="http://unitsofmeasure.org"/>
            <code value="mmol/L"/>
          </high>
        </referenceRange>
      </Observation>
    </resource>
  </entry>
  <entry>
    <fullUrl value="urn:uuid:1ac82d76-cdfd-49e2-8d63-05b51925ee7c"/>
    <resource>
      <Observation>
        <id value="1ac82d76-cdfd-49e2-8d63-05b51925ee7c"/>
        <text>
          <status value="generated"/>
          <div xmlns="http://www.w3.org/1999/xhtml"><p>Chloride: 104 mmol/L (normal; range 98 to 107)</p></div>
        </text>
        <status value="final"/>
        <category>
          <coding>
            <system value="http://terminology.hl7.org/CodeSystem/observation-category"/>
            <code value="laboratory"/>
            <display value="Laboratory"/>
          </coding>
        </category>
        <code>
          <coding>
            <system value="http://loinc.org"/>
            <code value="2075-0"/>
            <display value="Chloride [Moles/volume] in Serum or Plasma"/>
          </coding>
          <text value="Chloride"/>
        </code>
        <subject>
          <reference value="urn:uuid:dff21ca0-51a9-4cd5-8f84-9c19ce0e02b8"/>
          <display value="Dev Placeholder"/>
        </subject>
        <effectiveDateTime value="2025-02-12T08:20:00Z"/>
        <performer>
          <reference value="urn:uuid:5db5a46e-6a08-4458-855c-e7b8a8b581a3"/>
          <display value="Example Clinical Laboratory"/>
        </performer>
        <valueQuantity>
          <value value="104"/>
          <unit value="mmol/L"/>
          <system value="http://unitsofmeasure.org"/>
          <code value="mmol/L"/>
        </valueQuantity>
        <interpretation>
          <coding>
            <system value="http://terminology.hl7.org/CodeSystem/v3-ObservationInterpretation"/>
            <code value="N"/>
            <display value="Normal"/>
          </coding>
        </interpretation>
        <specimen>
          <reference value="urn:uuid:cb1887d4-141a-4b22-8f63-940c5e9939e3"/>
          <display value="Serum"/>
        </specimen>
        <referenceRange>
          <low>
            <value value="98"/>
            <unit value="mmol/L"/>
            <system value="http://unitsofmeasure.org"/>
            <code value="mmol/L"/>
          </low>
          <high>
            <value value="107"/>
            <unit value="mmol/L"/>
            <system value="http://unitsofmeasure.org"/>
            <code value="mmol/L"/>
          </high>
        </referenceRange>
      </Observation>
    </resource>
  </entry>
  <entry>
    <fullUrl value="urn:uuid:6b7ca931-8de7-46af-8989-efe0efdf33b7"/>
    <resource>
      <Observation>
        <id value="6b7ca931-8de7-46af-8989-efe0efdf33b7"/>
        <text>
          <status value="generated"/>
          <div xmlns="http://www.w3.org/1999/xhtml"><p>Bicarbonate: 20 mmol/L (low; range 22 to 29)</p></div>
        </text>
        <status value="final"/>
        <category>
          <coding>
            <system value="http://terminology.hl7.org/CodeSystem/observation-category"/>
            <code value="laboratory"/>
            <display value="Laboratory"/>
          </coding>
        </category>
        <code>
          <coding>
            <system value="http://loinc.org"/>
            <code value="1963-8"/>
            <display value="Bicarbonate [Moles/volume] in Serum or Plasma"/>
          </coding>
          <text value="Bicarbonate"/>
        </code>
        <subject>
          <reference value="urn:uuid:dff21ca0-51a9-4cd5-8f84-9c19ce0e02b8"/>
          <display value="Dev Placeholder"/>
        </subject>
        <effectiveDateTime value="2025-02-12T08:20:00Z"/>
        <performer>
          <reference value="urn:uuid:5db5a46e-6a08-4458-855c-e7b8a8b581a3"/>
          <display value="Example Clinical Laboratory"/>
        </performer>
        <valueQuantity>
          <value value="20"/>
          <unit value="mmol/L"/>
          <system value="http://unitsofmeasure.org"/>
          <code value="mmol/L"/>
        </valueQuantity>
        <interpretation>
          <coding>
            <system value="http://terminology.hl7.org/CodeSystem/v3-ObservationInterpretation"/>
            <code value="L"/>
            <display value="Low"/>
          </coding>
        </interpretation>
        <specimen>
          <reference value="urn:uuid:cb1887d4-141a-4b22-8f63-940c5e9939e3"/>
          <display value="Serum"/>
        </specimen>
        <referenceRange>
          <low>
            <value value="22"/>
            <unit value="mmol/L"/>
            <system value="http://unitsofmeasure.org"/>
            <code value="mmol/L"/>
          </low>
          <high>
            <value value="29"/>
            <unit value="mmol/L"/>
            <system value="http://unitsofmeasure.org"/>
            <code value="mmol/L"/>
          </high>
        </referenceRange>
      </Observation>
    </resource>
  </entry>
  <entry>
    <fullUrl value="urn:uuid:3ed59bf4-c13b-446c-8fc4-9dc8449b2063"/>
    <resource>
      <DiagnosticReport>
        <id value="3ed59bf4-c13b-446c-8fc4-9dc8449b2063"/>
        <text>
          <status value="generated"/>
          <div xmlns="http://www.w3.org/1999/xhtml"><table><thead><tr><th>Test</th><th>Result</th><th>Unit</th><th>Range</th><th>Flag</th></tr></thead><tbody><tr><td>Sodium</td><td>139</td><td>mmol/L</td><td>135 to 145</td><td>Normal</td></tr><tr><td>Potassium</td><td><b>5.6</b></td><td>mmol/L</td><td>3.5 to 5.1</td><td><b>High</b></td></tr><tr><td>Chloride</td><td>104</td><td>mmol/L</td><td>98 to 107</td><td>Normal</td></tr><tr><td>Bicarbonate</td><td><b>20</b></td><td>mmol/L</td><td>22 to 29</td><td><b>Low</b></td></tr></tbody></table><p>Potassium is raised and bicarbonate slightly low. The sample was not haemolysed. Please repeat within three days.</p></div>
        </text>
        <identifier>
          <system value="https://lab.example/reports"/>
          <value value="LAB-212"/>
        </identifier>
        <status value="final"/>
        <category>
          <coding>
            <system value="http://terminology.hl7.org/CodeSystem/v2-0074"/>
            <code value="CH"/>
            <display value="Chemistry"/>
          </coding>
        </category>
        <code>
          <coding>
            <system value="http://loinc.org"/>
            <code value="24326-1"/>
            <display value="Electrolytes 1998 panel - Serum or Plasma"/>
          </coding>
          <text value="Electrolytes"/>
        </code>
        <subject>
          <reference value="urn:uuid:dff21ca0-51a9-4cd5-8f84-9c19ce0e02b8"/>
          <display value="Dev Placeholder"/>
        </subject>
        <effectiveDateTime value="2025-02-12T08:20:00Z"/>
        <issued value="2025-02-12T15:05:00Z"/>
        <performer>
          <reference value="urn:uuid:5db5a46e-6a08-4458-855c-e7b8a8b581a3"/>
          <display value="Example Clinical Laboratory"/>
        </performer>
        <specimen>
          <reference value="urn:uuid:cb1887d4-141a-4b22-8f63-940c5e9939e3"/>
          <display value="Serum"/>
        </specimen>
        <result>
          <reference value="urn:uuid:63d63d03-cd3a-4381-8fc5-565bc8ee1233"/>
          <display value="Sodium"/>
        </result>
        <result>
          <reference value="urn:uuid:cde10dfd-5626-4efb-895e-9f7ff5c8dcfe"/>
          <display value="Potassium"/>
        </result>
        <result>
          <reference value="urn:uuid:1ac82d76-cdfd-49e2-8d63-05b51925ee7c"/>
          <display value="Chloride"/>
        </result>
        <result>
          <reference value="urn:uuid:6b7ca931-8de7-46af-8989-efe0efdf33b7"/>
          <display value="Bicarbonate"/>
        </result>
        <conclusion value="Potassium is raised and bicarbonate slightly low. The sample was not haemolysed. Please repeat within three days."/>
      </DiagnosticReport>
    </resource>
  </entry>
</Bundle>
