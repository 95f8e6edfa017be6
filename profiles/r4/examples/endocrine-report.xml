<?xml version="1.0" encoding="UTF-8"?>
<Bundle xmlns="http://hl7.org/fhir">
  <identifier>
    <system value="urn:ietf:rfc:3986"/>
    <value value="urn:uuid:e291e00e-fe00-4879-846d-a554b48ffb88"/>
  </identifier>
  <type value="document"/>
  <timestamp value="2025-03-19T15:05:00Z"/>
  <entry>
    <fullUrl value="urn:uuid:9e1459fa-11a9-4840-8797-caa2e8190fb2"/>
    <resource>
      <Composition>
        <id value="9e1459fa-11a9-4840-8797-caa2e8190fb2"/>
        <text>
          <status value="generated"/>
          <div xmlns="http://www.w3.org/1999/xhtml"><p><b>Thyroid function report</b> for Ben Sample, by Dr Pat Testpathologist, Example Clinical Laboratory, 2025-03-19.</p></div>
        </text>
        <identifier>
          <system value="https://lab.example/compositions"/>
          <value value="r4-endocrine-report"/>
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
          <reference value="urn:uuid:70cb19d1-2c98-4425-84a3-8607559dc391"/>
          <display value="Ben Sample"/>
        </subject>
        <date value="2025-03-19T15:05:00Z"/>
        <author>
          <reference value="urn:uuid:19c25721-2b7f-4da0-80ed-50fd9c887d14"/>
          <display value="Dr Pat Testpathologist"/>
        </author>
        <title value="Thyroid function report"/>
        <confidentiality value="N"/>
        <attester>
          <mode value="legal"/>
          <time value="2025-03-19T15:05:00Z"/>
          <party>
            <reference value="urn:uuid:19c25721-2b7f-4da0-80ed-50fd9c887d14"/>
            <display value="Dr Pat Testpathologist"/>
          </party>
        </attester>
        <custodian>
          <reference value="urn:uuid:dc861c65-e589-4ecd-8f7f-ee45af4e8e6c"/>
          <display value="Example Clinical Laboratory"/>
        </custodian>
        <section>
          <title value="Thyroid function"/>
          <code>
            <coding>
              <system value="http://loinc.org"/>
              <code value="18719-5"/>
              <display value="Chemistry studies (set)"/>
            </coding>
          </code>
          <text>
            <status value="generated"/>
            <div xmlns="http://www.w3.org/1999/xhtml"><table><thead><tr><th>Test</th><th>Result</th><th>Unit</th><th>Range</th><th>Flag</th></tr></thead><tbody><tr><td>TSH</td><td><b>8.90</b></td><td>mIU/L</td><td>0.40 to 4.00</td><td><b>High</b></td></tr><tr><td>Free T4</td><td><b>9.1</b></td><td>pmol/L</td><td>10.0 to 22.0</td><td><b>Low</b></td></tr></tbody></table><p>A raised TSH with a low free T4, as in primary hypothyroidism. Consider testing for thyroid peroxidase antibodies.</p></div>
          </text>
          <entry>
            <reference value="urn:uuid:01165f7e-806d-413c-8c5e-a621e73a2f23"/>
            <display value="Thyroid function"/>
          </entry>
        </section>
      </Composition>
    </resource>
  </entry>
  <entry>
    <fullUrl value="urn:uuid:70cb19d1-2c98-4425-84a3-8607559dc391"/>
    <resource>
      <Patient>
        <id value="70cb19d1-2c98-4425-84a3-8607559dc391"/>
        <text>
          <status value="generated"/>
          <div xmlns="http://www.w3.org/1999/xhtml"><p><b>Ben Sample</b>, male, born 1979-11-03. Record number EX-3002.</p></div>
        </text>
        <identifier>
          <system value="https://hospital.example/mrn"/>
          <value value="EX-3002"/>
        </identifier>
        <name>
          <use value="official"/>
          <family value="Sample"/>
          <given value="Ben"/>
        </name>
        <gender value="male"/>
        <birthDate value="1979-11-03"/>
      </Patient>
    </resource>
  </entry>
  <entry>
    <fullUrl value="urn:uuid:dc861c65-e589-4ecd-8f7f-ee45af4e8e6c"/>
    <resource>
      <Organization>
        <id value="dc861c65-e589-4ecd-8f7f-ee45af4e8e6c"/>
        <text>
          <status value="generated"/>
          <div xmlns="http://www.w3.org/1999/xhtml"><p>Example Clinical Laboratory</p></div>
        </text>
        <name value="Example Clinical Laboratory"/>
      </Organization>
    </resource>
  </entry>
  <entry>
    <fullUrl value="urn:uuid:19c25721-2b7f-4da0-80ed-50fd9c887d14"/>
    <resource>
      <Practitioner>
        <id value="19c25721-2b7f-4da0-80ed-50fd9c887d14"/>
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
    <fullUrl value="urn:uuid:8e6e2a61-9e2d-43c3-8814-f3c9e59a155b"/>
    <resource>
      <Specimen>
        <id value="8e6e2a61-9e2d-43c3-8814-f3c9e59a155b"/>
        <text>
          <status value="generated"/>
          <div xmlns="http://www.w3.org/1999/xhtml"><p>Serum, collected 2025-03-19 at 08:20 UTC</p></div>
        </text>
        <type>
          <coding>
            <system value="http://snomed.info/sct"/>
            <code value="119364003"/>
            <display value="Serum specimen"/>
          </coding>
        </type>
        <subject>
          <reference value="urn:uuid:70cb19d1-2c98-4425-84a3-8607559dc391"/>
          <display value="Ben Sample"/>
        </subject>
        <collection>
          <collectedDateTime value="2025-03-19T08:20:00Z"/>
        </collection>
      </Specimen>
    </resource>
  </entry>
  <entry>
    <fullUrl value="urn:uuid:0db8d0a2-ed3f-437c-8734-0597de58f889"/>
    <resource>
      <Observation>
        <id value="0db8d0a2-ed3f-437c-8734-0597de58f889"/>
        <text>
          <status value="generated"/>
          <div xmlns="http://www.w3.org/1999/xhtml"><p>TSH: 8.90 mIU/L (high; range 0.40 to 4.00)</p></div>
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
            <code value="3016-3"/>
            <display value="Thyrotropin [Units/volume] in Serum or Plasma"/>
          </coding>
          <text value="TSH"/>
        </code>
        <subject>
          <reference value="urn:uuid:70cb19d1-2c98-4425-84a3-8607559dc391"/>
          <display value="Ben Sample"/>
        </subject>
        <effectiveDateTime value="2025-03-19T08:20:00Z"/>
        <performer>
          <reference value="urn:uuid:dc861c65-e589-4ecd-8f7f-ee45af4e8e6c"/>
          <display value="Example Clinical Laboratory"/>
        </performer>
        <valueQuantity>
          <value value="8.90"/>
          <unit value="mIU/L"/>
          <system value="http://unitsofmeasure.org"/>
          <code value="m[IU]/L"/>
        </valueQuantity>
        <interpretation>
          <coding>
            <system value="http://terminology.hl7.org/CodeSystem/v3-ObservationInterpretation"/>
            <code value="H"/>
            <display value="High"/>
          </coding>
        </interpretation>
        <specimen>
          <reference value="urn:uuid:8e6e2a61-9e2d-43c3-8814-f3c9e59a155b"/>
          <display value="Serum"/>
        </specimen>
        <referenceRange>
          <low>
            <value value="0.40"/>
            <unit value="mIU/L"/>
            <system value="http://unitsofmeasure.org"/>
            <code value="m[IU]/L"/>
          </low>
          <high>
            <value value="4.00"/>
            <unit value="mIU/L"/>
            <system value="http://unitsofmeasure.org"/>
            <code value="m[IU]/L"/>
          </high>
        </referenceRange>
      </Observation>
    </resource>
  </entry>
  <entry>
    <fullUrl value="urn:uuid:d356445a-20cc-4fbd-879c-df547b4f0154"/>
    <resource>
      <Observation>
        <id value="d356445a-20cc-4fbd-879c-df547b4f0154"/>
        <text>
          <status value="generated"/>
          <div xmlns="http://www.w3.org/1999/xhtml"><p>Free T4: 9.1 pmol/L (low; range 10.0 to 22.0)</p></div>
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
            <code value="14920-3"/>
            <display value="Thyroxine (T4) free [Moles/volume] in Serum or Plasma"/>
          </coding>
          <text value="Free T4"/>
        </code>
        <subject>
          <reference value="urn:uuid:70cb19d1-2c98-4425-84a3-8607559dc391"/>
          <display value="Ben Sample"/>
        </subject>
        <effectiveDateTime value="2025-03-19T08:20:00Z"/>
        <performer>
          <reference value="urn:uuid:dc861c65-e589-4ecd-8f7f-ee45af4e8e6c"/>
          <display value="Example Clinical Laboratory"/>
        </performer>
        <valueQuantity>
          <value value="9.1"/>
          <unit value="pmol/L"/>
          <system value="http://unitsofmeasure.org"/>
          <code value="pmol/L"/>
        </valueQuantity>
        <interpretation>
          <coding>
            <system value="http://terminology.hl7.org/CodeSystem/v3-ObservationInterpretation"/>
            <code value="L"/>
            <display value="Low"/>
          </coding>
        </interpretation>
        <specimen>
          <reference value="urn:uuid:8e6e2a61-9e2d-43c3-8814-f3c9e59a155b"/>
          <display value="Serum"/>
        </specimen>
        <referenceRange>
          <low>
            <value value="10.0"/>
            <unit value="pmol/L"/>
            <system value="http://unitsofmeasure.org"/>
            <code value="pmol/L"/>
          </low>
          <high>
            <value value="22.0"/>
            <unit value="pmol/L"/>
            <system value="http://unitsofmeasure.org"/>
            <code value="pmol/L"/>
          </high>
        </referenceRange>
      </Observation>
    </resource>
  </entry>
  <entry>
    <fullUrl value="urn:uuid:01165f7e-806d-413c-8c5e-a621e73a2f23"/>
    <resource>
      <DiagnosticReport>
        <id value="01165f7e-806d-413c-8c5e-a621e73a2f23"/>
        <text>
          <status value="generated"/>
          <div xmlns="http://www.w3.org/1999/xhtml"><table><thead><tr><th>Test</th><th>Result</th><th>Unit</th><th>Range</th><th>Flag</th></tr></thead><tbody><tr><td>TSH</td><td><b>8.90</b></td><td>mIU/L</td><td>0.40 to 4.00</td><td><b>High</b></td></tr><tr><td>Free T4</td><td><b>9.1</b></td><td>pmol/L</td><td>10.0 to 22.0</td><td><b>Low</b></td></tr></tbody></table><p>A raised TSH with a low free T4, as in primary hypothyroidism. Consider testing for thyroid peroxidase antibodies.</p></div>
        </text>
        <identifier>
          <system value="https://lab.example/reports"/>
          <value value="LAB-319"/>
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
            <code value="24348-5"/>
            <display value="Free T4 and TSH panel - Serum or Plasma"/>
          </coding>
          <text value="Thyroid function"/>
        </code>
        <subject>
          <reference value="urn:uuid:70cb19d1-2c98-4425-84a3-8607559dc391"/>
          <display value="Ben Sample"/>
        </subject>
        <effectiveDateTime value="2025-03-19T08:20:00Z"/>
        <issued value="2025-03-19T15:05:00Z"/>
        <performer>
          <reference value="urn:uuid:dc861c65-e589-4ecd-8f7f-ee45af4e8e6c"/>
          <display value="Example Clinical Laboratory"/>
        </performer>
        <specimen>
          <reference value="urn:uuid:8e6e2a61-9e2d-43c3-8814-f3c9e59a155b"/>
          <display value="Serum"/>
        </specimen>
        <result>
          <reference value="urn:uuid:0db8d0a2-ed3f-437c-8734-0597de58f889"/>
          <display value="TSH"/>
        </result>
        <result>
          <reference value="urn:uuid:d356445a-20cc-4fbd-879c-df547b4f0154"/>
          <display value="Free T4"/>
        </result>
        <conclusion value="A raised TSH with a low free T4, as in primary hypothyroidism. Consider testing for thyroid peroxidase antibodies."/>
      </DiagnosticReport>
    </resource>
  </entry>
</Bundle>
