<?xml version="1.0" encoding="UTF-8"?>
<Bundle xmlns="http://hl7.org/fhir">
  <meta>
    <profile value="urn:fhir-mailbox:r5:document"/>
  </meta>
  <identifier>
    <system value="urn:ietf:rfc:3986"/>
    <value value="urn:uuid:f044fd08-b0fc-4f8d-8753-e85dc56ca55e"/>
  </identifier>
  <type value="document"/>
  <timestamp value="2025-04-24T10:40:00Z"/>
  <entry>
    <fullUrl value="urn:uuid:2e616285-0669-442e-86e5-0da44dde506f"/>
    <resource>
      <Composition>
        <id value="2e616285-0669-442e-86e5-0da44dde506f"/>
        <text>
          <status value="generated"/>
          <div xmlns="http://www.w3.org/1999/xhtml"><p><b>Follow-up note</b> for Élodie Exemple, by Dr Sam Testdoctor, Example General Hospital, 2025-04-24.</p></div>
        </text>
        <identifier>
          <system value="https://hospital.example/compositions"/>
          <value value="r5-document"/>
        </identifier>
        <status value="final"/>
        <type>
          <coding>
            <system value="http://loinc.org"/>
            <code value="11506-3"/>
            <display value="Progress note"/>
          </coding>
        </type>
        <subject>
          <reference value="urn:uuid:3a7a7ec0-85e5-43c2-8397-3ed1c5a7e184"/>
          <display value="Élodie Exemple"/>
        </subject>
        <date value="2025-04-24T10:40:00Z"/>
        <author>
          <reference value="urn:uuid:08a23c58-b71c-4c35-819c-b581396bf0cc"/>
          <display value="Dr Sam Testdoctor"/>
        </author>
        <title value="Follow-up note"/>
        <attester>
          <mode>
            <coding>
              <system value="http://hl7.org/fhir/composition-attestation-mode"/>
              <code value="legal"/>
              <display value="Legal"/>
            </coding>
          </mode>
          <time value="2025-04-24T10:40:00Z"/>
          <party>
            <reference value="urn:uuid:08a23c58-b71c-4c35-819c-b581396bf0cc"/>
            <display value="Dr Sam Testdoctor"/>
          </party>
        </attester>
        <custodian>
          <reference value="urn:uuid:c4a16608-bd1d-45cf-8230-8740682dde6c"/>
          <display value="Example General Hospital"/>
        </custodian>
        <section>
          <title value="Assessment"/>
          <code>
            <coding>
              <system value="http://loinc.org"/>
              <code value="51848-0"/>
              <display value="Evaluation note"/>
            </coding>
          </code>
          <text>
            <status value="generated"/>
            <div xmlns="http://www.w3.org/1999/xhtml"><p>Seen two weeks after a hospital stay for pneumonia. The cough has almost gone, and she is back to her usual walks. The chest is clear, and oxygen saturation is 97% on room air.</p></div>
          </text>
        </section>
        <section>
          <title value="Plan"/>
          <code>
            <coding>
              <system value="http://loinc.org"/>
              <code value="18776-5"/>
              <display value="Plan of care note"/>
            </coding>
          </code>
          <text>
            <status value="generated"/>
            <div xmlns="http://www.w3.org/1999/xhtml"><ul><li>No further antibiotics.</li><li>Chest X-ray in four weeks, to confirm that the consolidation has cleared.</li></ul></div>
          </text>
        </section>
      </Composition>
    </resource>
  </entry>
  <entry>
    <fullUrl value="urn:uuid:3a7a7ec0-85e5-43c2-8397-3ed1c5a7e184"/>
    <resource>
      <Patient>
        <id value="3a7a7ec0-85e5-43c2-8397-3ed1c5a7e184"/>
        <text>
          <status value="generated"/>
          <div xmlns="http://www.w3.org/1999/xhtml"><p><b>Élodie Exemple</b>, female, born 1954-09-21. Record number EX-4001.</p></div>
        </text>
        <identifier>
          <system value="https://hospital.example/mrn"/>
          <value value="EX-4001"/>
        </identifier>
        <name>
          <use value="official"/>
          <family value="Exemple"/>
          <given value="Élodie"/>
        </name>
        <gender value="female"/>
        <birthDate value="1954-09-21"/>
      </Patient>
    </resource>
  </entry>
  <entry>
    <fullUrl value="urn:uuid:c4a16608-bd1d-45cf-8230-8740682dde6c"/>
    <resource>
      <Organization>
        <id value="c4a16608-bd1d-45cf-8230-8740682dde6c"/>
        <text>
          <status value="generated"/>
          <div xmlns="http://www.w3.org/1999/xhtml"><p>Example General Hospital</p></div>
        </text>
        <name value="Example General Hospital"/>
      </Organization>
    </resource>
  </entry>
  <entry>
    <fullUrl value="urn:uuid:08a23c58-b71c-4c35-819c-b581396bf0cc"/>
    <resource>
      <Practitioner>
        <id value="08a23c58-b71c-4c35-819c-b581396bf0cc"/>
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
    </resource>
  </entry>
</Bundle>
