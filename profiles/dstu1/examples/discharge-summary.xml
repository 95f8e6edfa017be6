<?xml version="1.0" encoding="UTF-8"?>
<feed xmlns="http://www.w3.org/2005/Atom">
  <title>Discharge summary</title>
  <id>urn:uuid:5dac28d4-e9ae-48a2-8d2e-a06d5a8d8f45</id>
  <updated>2025-01-10T14:30:00Z</updated>
  <category scheme="http://hl7.org/fhir/tag" term="http://hl7.org/fhir/tag/document"/>
  <category scheme="http://hl7.org/fhir/tag/profile" term="urn:fhir-mailbox:dstu1:discharge-summary"/>
  <author>
    <name>Example General Hospital</name>
  </author>
  <entry>
    <title>Discharge summary</title>
    <id>urn:uuid:c59e43dd-4a98-4c0b-8a28-ccfdda11fb5d</id>
    <updated>2025-01-10T14:30:00Z</updated>
    <content type="text/xml">
      <Composition xmlns="http://hl7.org/fhir">
        <text>
          <status value="generated"/>
          <div xmlns="http://www.w3.org/1999/xhtml"><p><b>Discharge summary</b> for Greta Mustermann, by Dr Sam Testdoctor, Example General Hospital, 2025-01-10.</p></div>
        </text>
        <identifier>
          <system value="https://hospital.example/compositions"/>
          <value value="dstu1-discharge-summary"/>
        </identifier>
        <date value="2025-01-10T14:30:00Z"/>
        <type>
          <coding>
            <system value="http://loinc.org"/>
            <code value="18842-5"/>
            <display value="Discharge summary"/>
          </coding>
        </type>
        <title value="Discharge summary"/>
        <status value="final"/>
        <confidentiality>
          <system value="http://hl7.org/fhir/v3/Confidentiality"/>
          <code value="N"/>
          <display value="normal"/>
        </confidentiality>
        <subject>
          <reference value="urn:uuid:9029d514-a443-4841-8477-0361f35655e6"/>
          <display value="Greta Mustermann"/>
        </subject>
        <author>
          <reference value="urn:uuid:1b8000ea-e91e-49a3-8825-4b00cc040a20"/>
          <display value="Dr Sam Testdoctor"/>
        </author>
        <attester>
          <mode value="legal"/>
          <time value="2025-01-10T14:30:00Z"/>
          <party>
            <reference value="urn:uuid:1b8000ea-e91e-49a3-8825-4b00cc040a20"/>
            <display value="Dr Sam Testdoctor"/>
          </party>
        </attester>
        <custodian>
          <reference value="urn:uuid:b8883642-c92e-4b1f-8f5d-f219923c24a2"/>
          <display value="Example General Hospital"/>
        </custodian>
        <encounter>
          <reference value="urn:uuid:6e0223dd-46b5-461f-8999-17706429f53a"/>
          <display value="Hospital stay"/>
        </encounter>
        <section>
          <title value="Diagnoses"/>
          <code>
            <coding>
              <system value="http://loinc.org"/>
              <code value="11535-2"/>
              <display value="Hospital discharge Dx Narrative"/>
            </coding>
          </code>
          <content>
            <reference value="urn:uuid:66df7a6f-2737-4c18-822c-da2b6c0a62c3"/>
            <display value="Diagnoses"/>
          </content>
        </section>
        <section>
          <title value="Hospital course"/>
          <code>
            <coding>
              <system value="http://loinc.org"/>
              <code value="8648-8"/>
              <display value="Hospital course Narrative"/>
            </coding>
          </code>
          <content>
            <reference value="urn:uuid:88096e6f-7f46-4a95-87a6-375750fd8c1e"/>
            <display value="Hospital course"/>
          </content>
        </section>
        <section>
          <title value="Medications on discharge"/>
          <code>
            <coding>
              <system value="http://loinc.org"/>
              <code value="10183-2"/>
              <display value="Hospital discharge medications Narrative"/>
            </coding>
          </code>
          <content>
            <reference value="urn:uuid:cb9b6c94-7a94-4eb7-879d-973708b1c934"/>
            <display value="Medications on discharge"/>
          </content>
        </section>
        <section>
          <title value="Allergies"/>
          <code>
            <coding>
              <system value="http://loinc.org"/>
              <code value="48765-2"/>
              <display value="Allergies and adverse reactions Document"/>
            </coding>
          </code>
          <content>
            <reference value="urn:uuid:171f75f1-1551-4b4b-860a-f4a4a83f5d7f"/>
            <display value="Allergies"/>
          </content>
        </section>
        <section>
          <title value="Follow-up"/>
          <code>
            <coding>
              <system value="http://loinc.org"/>
              <code value="18776-5"/>
              <display value="Plan of care note"/>
            </coding>
          </code>
          <content>
            <reference value="urn:uuid:374695df-774e-4bf7-8cdc-e33dd7051966"/>
            <display value="Follow-up"/>
          </content>
        </section>
      </Composition>
    </content>
  </entry>
  <entry>
    <title>Greta Mustermann</title>
    <id>urn:uuid:9029d514-a443-4841-8477-0361f35655e6</id>
    <updated>2025-01-10T14:30:00Z</updated>
    <content type="text/xml">
      <Patient xmlns="http://hl7.org/fhir">
        <text>
          <status value="generated"/>
          <div xmlns="http://www.w3.org/1999/xhtml"><p><b>Greta Mustermann</b>, female, born 1949-01-26. Record number EX-1001.</p></div>
        </text>
        <identifier>
          <system value="https://hospital.example/mrn"/>
          <value value="EX-1001"/>
        </identifier>
        <name>
          <use value="official"/>
          <family value="Mustermann"/>
          <given value="Greta"/>
        </name>
        <gender>
          <coding>
            <system value="http://hl7.org/fhir/v3/AdministrativeGender"/>
            <code value="F"/>
            <display value="Female"/>
          </coding>
        </gender>
        <birthDate value="1949-01-26"/>
      </Patient>
    </content>
  </entry>
  <entry>
    <title>Example General Hospital</title>
    <id>urn:uuid:b8883642-c92e-4b1f-8f5d-f219923c24a2</id>
    <updated>2025-01-10T14:30:00Z</updated>
    <content type="text/xml">
      <Organization xmlns="http://hl7.org/fhir">
        <text>
          <status value="generated"/>
          <div xmlns="http://www.w3.org/1999/xhtml"><p>Example General Hospital</p></div>
        </text>
        <name value="Example General Hospital"/>
      </Organization>
    </content>
  </entry>
  <entry>
    <title>Dr Sam Testdoctor</title>
    <id>urn:uuid:1b8000ea-e91e-49a3-8825-4b00cc040a20</id>
    <updated>2025-01-10T14:30:00Z</updated>
    <content type="text/xml">
      <Practitioner xmlns="http://hl7.org/fhir">
        <text>
          <status value="generated"/>
          <div xmlns="http://www.w3.org/1999/xhtml"><p>Dr Sam Testdoctor</p></div>
        </text>
        <name>
          <family value="Testdoctor"/>
          <given value="Sam"/>
          <prefix value="Dr"/>
        </name>
      </Practitioner>
    </content>
  </entry>
  <entry>
    <title>Hospital stay</title>
    <id>urn:uuid:6e0223dd-46b5-461f-8999-17706429f53a</id>
    <updated>2025-01-10T14:30:00Z</updated>
    <content type="text/xml">
      <Encounter xmlns="http://hl7.org/fhir">
        <text>
          <status value="generated"/>
          <div xmlns="http://www.w3.org/1999/xhtml"><p>Inpatient stay from 2025-01-06 to 2025-01-10</p></div>
        </text>
        <status value="finished"/>
        <class value="inpatient"/>
        <subject>
          <reference value="urn:uuid:9029d514-a443-4841-8477-0361f35655e6"/>
          <display value="Greta Mustermann"/>
        </subject>
        <period>
          <start value="2025-01-06T21:15:00Z"/>
          <end value="2025-01-10T13:00:00Z"/>
        </period>
        <serviceProvider>
          <reference value="urn:uuid:b8883642-c92e-4b1f-8f5d-f219923c24a2"/>
          <display value="Example General Hospital"/>
        </serviceProvider>
      </Encounter>
    </content>
  </entry>
  <entry>
    <title>Penicillin</title>
    <id>urn:uuid:09cd72fa-3f48-4f86-8535-4624dd9deffa</id>
    <updated>2025-01-10T14:30:00Z</updated>
    <content type="text/xml">
      <Substance xmlns="http://hl7.org/fhir">
        <text>
          <status value="generated"/>
          <div xmlns="http://www.w3.org/1999/xhtml"><p>Penicillin</p></div>
        </text>
        <type>
          <coding>
            <system value="http://snomed.info/sct"/>
            <code value="764146007"/>
            <display value="Penicillin"/>
          </coding>
        </type>
      </Substance>
    </content>
  </entry>
  <entry>
    <title>Allergy to penicillin</title>
    <id>urn:uuid:76b31ada-a993-4de7-8d92-b600a9ec383b</id>
    <updated>2025-01-10T14:30:00Z</updated>
    <content type="text/xml">
      <AllergyIntolerance xmlns="http://hl7.org/fhir">
        <text>
          <status value="generated"/>
          <div xmlns="http://www.w3.org/1999/xhtml"><p>Penicillin: hives and facial swelling</p></div>
        </text>
        <criticality value="high"/>
        <sensitivityType value="allergy"/>
        <status value="confirmed"/>
        <subject>
          <reference value="urn:uuid:9029d514-a443-4841-8477-0361f35655e6"/>
          <display value="Greta Mustermann"/>
        </subject>
        <substance>
          <reference value="urn:uuid:09cd72fa-3f48-4f86-8535-4624dd9deffa"/>
          <display value="Penicillin"/>
        </substance>
      </AllergyIntolerance>
    </content>
  </entry>
  <entry>
    <title>Community acquired pneumonia</title>
    <id>urn:uuid:2bd2848c-0b25-4d3e-850a-f1ea4053f082</id>
    <updated>2025-01-10T14:30:00Z</updated>
    <content type="text/xml">
      <Condition xmlns="http://hl7.org/fhir">
        <text>
          <status value="generated"/>
          <div xmlns="http://www.w3.org/1999/xhtml"><p>Community acquired pneumonia, since 2025-01-03</p></div>
        </text>
        <subject>
          <reference value="urn:uuid:9029d514-a443-4841-8477-0361f35655e6"/>
          <display value="Greta Mustermann"/>
        </subject>
        <encounter>
          <reference value="urn:uuid:6e0223dd-46b5-461f-8999-17706429f53a"/>
          <display value="Hospital stay"/>
        </encounter>
        <code>
          <coding>
            <system value="http://snomed.info/sct"/>
            <code value="385093006"/>
            <display value="Community acquired pneumonia"/>
          </coding>
        </code>
        <status value="confirmed"/>
        <onsetDate value="2025-01-03"/>
      </Condition>
    </content>
  </entry>
  <entry>
    <title>Essential hypertension</title>
    <id>urn:uuid:34c7be15-4561-4d3d-8cc2-ccabb5839bf5</id>
    <updated>2025-01-10T14:30:00Z</updated>
    <content type="text/xml">
      <Condition xmlns="http://hl7.org/fhir">
        <text>
          <status value="generated"/>
          <div xmlns="http://www.w3.org/1999/xhtml"><p>Essential hypertension, since 2012</p></div>
        </text>
        <subject>
          <reference value="urn:uuid:9029d514-a443-4841-8477-0361f35655e6"/>
          <display value="Greta Mustermann"/>
        </subject>
        <code>
          <coding>
            <system value="http://snomed.info/sct"/>
            <code value="59621000"/>
            <display value="Essential hypertension"/>
          </coding>
        </code>
        <status value="confirmed"/>
        <onsetDate value="2012"/>
      </Condition>
    </content>
  </entry>
  <entry>
    <title>Diagnoses</title>
    <id>urn:uuid:66df7a6f-2737-4c18-822c-da2b6c0a62c3</id>
    <updated>2025-01-10T14:30:00Z</updated>
    <content type="text/xml">
      <List xmlns="http://hl7.org/fhir">
        <text>
          <status value="generated"/>
          <div xmlns="http://www.w3.org/1999/xhtml"><ol><li><b>Community acquired pneumonia</b>, right lower lobe</li><li>Essential hypertension</li></ol></div>
        </text>
        <code>
          <coding>
            <system value="http://loinc.org"/>
            <code value="11535-2"/>
            <display value="Hospital discharge Dx Narrative"/>
          </coding>
        </code>
        <subject>
          <reference value="urn:uuid:9029d514-a443-4841-8477-0361f35655e6"/>
          <display value="Greta Mustermann"/>
        </subject>
        <mode value="snapshot"/>
        <entry>
          <item>
            <reference value="urn:uuid:2bd2848c-0b25-4d3e-850a-f1ea4053f082"/>
            <display value="Community acquired pneumonia"/>
          </item>
        </entry>
        <entry>
          <item>
            <reference value="urn:uuid:34c7be15-4561-4d3d-8cc2-ccabb5839bf5"/>
            <display value="Essential hypertension"/>
          </item>
        </entry>
      </List>
    </content>
  </entry>
  <entry>
    <title>Hospital course</title>
    <id>urn:uuid:88096e6f-7f46-4a95-87a6-375750fd8c1e</id>
    <updated>2025-01-10T14:30:00Z</updated>
    <content type="text/xml">
      <Other xmlns="http://hl7.org/fhir">
        <text>
          <status value="generated"/>
          <div xmlns="http://www.w3.org/1999/xhtml"><p>Admitted after three days of fever, productive cough and breathlessness. The chest X-ray showed consolidation of the right lower lobe. She needed oxygen for two days, and was treated with doxycycline because of her penicillin allergy.</p><p>She has had no fever for 48 hours, and goes home walking unaided.</p></div>
        </text>
        <code>
          <coding>
            <system value="http://loinc.org"/>
            <code value="8648-8"/>
            <display value="Hospital course Narrative"/>
          </coding>
        </code>
        <subject>
          <reference value="urn:uuid:9029d514-a443-4841-8477-0361f35655e6"/>
          <display value="Greta Mustermann"/>
        </subject>
      </Other>
    </content>
  </entry>
  <entry>
    <title>Doxycycline 100 mg capsule</title>
    <id>urn:uuid:7e18f91e-9403-4653-83c6-be19f977010c</id>
    <updated>2025-01-10T14:30:00Z</updated>
    <content type="text/xml">
      <Medication xmlns="http://hl7.org/fhir">
        <text>
          <status value="generated"/>
          <div xmlns="http://www.w3.org/1999/xhtml"><p>Doxycycline 100 mg capsule</p></div>
        </text>
        <name value="Doxycycline 100 mg capsule"/>
      </Medication>
    </content>
  </entry>
  <entry>
    <title>Doxycycline 100 mg capsule</title>
    <id>urn:uuid:0d84b3eb-e85c-433a-8693-a87186cd0830</id>
    <updated>2025-01-10T14:30:00Z</updated>
    <content type="text/xml">
      <MedicationStatement xmlns="http://hl7.org/fhir">
        <text>
          <status value="generated"/>
          <div xmlns="http://www.w3.org/1999/xhtml"><p>Doxycycline 100 mg capsule: One capsule once a day, for 3 more days</p></div>
        </text>
        <patient>
          <reference value="urn:uuid:9029d514-a443-4841-8477-0361f35655e6"/>
          <display value="Greta Mustermann"/>
        </patient>
        <medication>
          <reference value="urn:uuid:7e18f91e-9403-4653-83c6-be19f977010c"/>
          <display value="Doxycycline 100 mg capsule"/>
        </medication>
        <dosage>
          <route>
            <coding>
              <system value="http://snomed.info/sct"/>
              <code value="26643006"/>
              <display value="Oral route"/>
            </coding>
          </route>
        </dosage>
      </MedicationStatement>
    </content>
  </entry>
  <entry>
    <title>Amlodipine 5 mg tablet</title>
    <id>urn:uuid:e2dd75e9-bc55-4e34-841d-7cbae2d17383</id>
    <updated>2025-01-10T14:30:00Z</updated>
    <content type="text/xml">
      <Medication xmlns="http://hl7.org/fhir">
        <text>
          <status value="generated"/>
          <div xmlns="http://www.w3.org/1999/xhtml"><p>Amlodipine 5 mg tablet</p></div>
        </text>
        <name value="Amlodipine 5 mg tablet"/>
      </Medication>
    </content>
  </entry>
  <entry>
    <title>Amlodipine 5 mg tablet</title>
    <id>urn:uuid:f7625d36-aecb-4235-83da-c3c50ba71adb</id>
    <updated>2025-01-10T14:30:00Z</updated>
    <content type="text/xml">
      <MedicationStatement xmlns="http://hl7.org/fhir">
        <text>
          <status value="generated"/>
          <div xmlns="http://www.w3.org/1999/xhtml"><p>Amlodipine 5 mg tablet: One tablet each morning</p></div>
        </text>
        <patient>
          <reference value="urn:uuid:9029d514-a443-4841-8477-0361f35655e6"/>
          <display value="Greta Mustermann"/>
        </patient>
        <medication>
          <reference value="urn:uuid:e2dd75e9-bc55-4e34-841d-7cbae2d17383"/>
          <display value="Amlodipine 5 mg tablet"/>
        </medication>
        <dosage>
          <route>
            <coding>
              <system value="http://snomed.info/sct"/>
              <code value="26643006"/>
              <display value="Oral route"/>
            </coding>
          </route>
        </dosage>
      </MedicationStatement>
    </content>
  </entry>
  <entry>
    <title>Medications on discharge</title>
    <id>urn:uuid:cb9b6c94-7a94-4eb7-879d-973708b1c934</id>
    <updated>2025-01-10T14:30:00Z</updated>
    <content type="text/xml">
      <List xmlns="http://hl7.org/fhir">
        <text>
          <status value="generated"/>
          <div xmlns="http://www.w3.org/1999/xhtml"><table><thead><tr><th>Medication</th><th>Directions</th><th>Change</th></tr></thead><tbody><tr><td>Doxycycline 100 mg capsule</td><td>One capsule once a day, for 3 more days</td><td>New</td></tr><tr><td>Amlodipine 5 mg tablet</td><td>One tablet each morning</td><td>Unchanged</td></tr></tbody></table></div>
        </text>
        <code>
          <coding>
            <system value="http://loinc.org"/>
            <code value="10183-2"/>
            <display value="Hospital discharge medications Narrative"/>
          </coding>
        </code>
        <subject>
          <reference value="urn:uuid:9029d514-a443-4841-8477-0361f35655e6"/>
          <display value="Greta Mustermann"/>
        </subject>
        <mode value="snapshot"/>
        <entry>
          <item>
            <reference value="urn:uuid:0d84b3eb-e85c-433a-8693-a87186cd0830"/>
            <display value="Doxycycline 100 mg capsule"/>
          </item>
        </entry>
        <entry>
          <item>
            <reference value="urn:uuid:f7625d36-aecb-4235-83da-c3c50ba71adb"/>
            <display value="Amlodipine 5 mg tablet"/>
          </item>
        </entry>
      </List>
    </content>
  </entry>
  <entry>
    <title>Allergies</title>
    <id>urn:uuid:171f75f1-1551-4b4b-860a-f4a4a83f5d7f</id>
    <updated>2025-01-10T14:30:00Z</updated>
    <content type="text/xml">
      <List xmlns="http://hl7.org/fhir">
        <text>
          <status value="generated"/>
          <div xmlns="http://www.w3.org/1999/xhtml"><p><b>Penicillin</b>: hives and facial swelling.</p></div>
        </text>
        <code>
          <coding>
            <system value="http://loinc.org"/>
            <code value="48765-2"/>
            <display value="Allergies and adverse reactions Document"/>
          </coding>
        </code>
        <subject>
          <reference value="urn:uuid:9029d514-a443-4841-8477-0361f35655e6"/>
          <display value="Greta Mustermann"/>
        </subject>
        <mode value="snapshot"/>
        <entry>
          <item>
            <reference value="urn:uuid:76b31ada-a993-4de7-8d92-b600a9ec383b"/>
            <display value="Allergy to penicillin"/>
          </item>
        </entry>
      </List>
    </content>
  </entry>
  <entry>
    <title>Follow-up</title>
    <id>urn:uuid:374695df-774e-4bf7-8cdc-e33dd7051966</id>
    <updated>2025-01-10T14:30:00Z</updated>
    <content type="text/xml">
      <Other xmlns="http://hl7.org/fhir">
        <text>
          <status value="generated"/>
          <div xmlns="http://www.w3.org/1999/xhtml"><ul><li>Clinic review in two weeks.</li><li>Chest X-ray in six weeks.</li><li>Come back at once if the fever or breathlessness returns.</li></ul></div>
        </text>
        <code>
          <coding>
            <system value="http://loinc.org"/>
            <code value="18776-5"/>
            <display value="Plan of care note"/>
          </coding>
        </code>
        <subject>
          <reference value="urn:uuid:9029d514-a443-4841-8477-0361f35655e6"/>
          <display value="Greta Mustermann"/>
        </subject>
      </Other>
    </content>
  </entry>
</feed>
