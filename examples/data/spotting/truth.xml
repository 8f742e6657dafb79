<?xml version="1.0" encoding="utf-8"?>
<GroundTruthRelevanceJudgements>
  <GTRel queryid="Lisbon">
    <word document="page1" x="115" y="127" width="81" height="18" />
    <word document="page4" x="728" y="307" width="81" height="18" />
    <word document="page6" x="549" y="307" width="81" height="18" />
    <word document="page6" x="820" y="451" width="81" height="18" />
    <word document="page6" x="574" y="487" width="81" height="18" />
    <word document="page8" x="823" y="307" width="81" height="18" />
  </GTRel>
  <GTRel queryid="Antwerp">
    <word document="page4" x="285" y="307" width="105" height="23" />
    <word document="page4" x="681" y="343" width="105" height="23" />
    <word document="page5" x="746" y="415" width="105" height="23" />
    <word document="page8" x="389" y="163" width="105" height="23" />
  </GTRel>
  <GTRel queryid="Bergen">
    <word document="page1" x="50" y="307" width="88" height="23" />
    <word document="page2" x="716" y="55" width="88" height="23" />
    <word document="page2" x="188" y="307" width="88" height="23" />
    <word document="page3" x="290" y="55" width="88" height="23" />
    <word document="page3" x="115" y="307" width="88" height="23" />
    <word document="page3" x="351" y="415" width="88" height="23" />
    <word document="page4" x="263" y="235" width="88" height="23" />
    <word document="page4" x="596" y="487" width="88" height="23" />
    <word document="page7" x="50" y="343" width="88" height="23" />
  </GTRel>
  <GTRel queryid="Genoa">
    <word document="page2" x="617" y="523" width="78" height="18" />
    <word document="page4" x="50" y="91" width="78" height="18" />
    <word document="page5" x="158" y="91" width="78" height="18" />
    <word document="page5" x="351" y="235" width="78" height="18" />
    <word document="page5" x="50" y="271" width="78" height="18" />
    <word document="page6" x="215" y="55" width="78" height="18" />
    <word document="page8" x="308" y="91" width="78" height="18" />
  </GTRel>
  <GTRel queryid="Danzig">
    <word document="page1" x="683" y="91" width="85" height="23" />
    <word document="page1" x="50" y="271" width="85" height="23" />
    <word document="page1" x="817" y="415" width="85" height="23" />
    <word document="page3" x="156" y="91" width="85" height="23" />
    <word document="page5" x="582" y="163" width="85" height="23" />
    <word document="page6" x="50" y="415" width="85" height="23" />
    <word document="page7" x="596" y="163" width="85" height="23" />
    <word document="page8" x="50" y="127" width="85" height="23" />
    <word document="page8" x="153" y="307" width="85" height="23" />
    <word document="page8" x="390" y="523" width="85" height="23" />
  </GTRel>
  <GTRel queryid="Bristol">
    <word document="page1" x="351" y="379" width="81" height="18" />
    <word document="page2" x="582" y="343" width="81" height="18" />
    <word document="page2" x="50" y="487" width="81" height="18" />
    <word document="page3" x="909" y="127" width="81" height="18" />
    <word document="page3" x="516" y="343" width="81" height="18" />
    <word document="page4" x="351" y="55" width="81" height="18" />
    <word document="page4" x="50" y="127" width="81" height="18" />
    <word document="page5" x="50" y="487" width="81" height="18" />
    <word document="page6" x="705" y="235" width="81" height="18" />
    <word document="page6" x="259" y="379" width="81" height="18" />
    <word document="page7" x="188" y="487" width="81" height="18" />
    <word document="page8" x="320" y="199" width="81" height="18" />
  </GTRel>
  <GTRel queryid="Cadiz">
    <word document="page2" x="562" y="127" width="68" height="18" />
    <word document="page2" x="50" y="163" width="68" height="18" />
    <word document="page2" x="792" y="163" width="68" height="18" />
    <word document="page2" x="215" y="271" width="68" height="18" />
    <word document="page3" x="147" y="199" width="68" height="18" />
    <word document="page3" x="771" y="451" width="68" height="18" />
    <word document="page6" x="188" y="91" width="68" height="18" />
    <word document="page7" x="767" y="415" width="68" height="18" />
  </GTRel>
  <GTRel queryid="Riga">
    <word document="page1" x="459" y="163" width="55" height="23" />
    <word document="page2" x="190" y="91" width="55" height="23" />
    <word document="page2" x="731" y="487" width="55" height="23" />
    <word document="page4" x="705" y="127" width="55" height="23" />
    <word document="page4" x="50" y="523" width="55" height="23" />
    <word document="page5" x="404" y="307" width="55" height="23" />
    <word document="page7" x="188" y="199" width="55" height="23" />
    <word document="page8" x="50" y="487" width="55" height="23" />
  </GTRel>
  <GTRel queryid="Marseille">
    <word document="page2" x="215" y="415" width="114" height="18" />
    <word document="page2" x="115" y="451" width="114" height="18" />
    <word document="page4" x="50" y="271" width="114" height="18" />
    <word document="page6" x="232" y="451" width="114" height="18" />
    <word document="page7" x="215" y="55" width="114" height="18" />
    <word document="page7" x="624" y="91" width="114" height="18" />
    <word document="page7" x="351" y="271" width="114" height="18" />
    <word document="page7" x="313" y="451" width="114" height="18" />
    <word document="page8" x="215" y="271" width="114" height="18" />
    <word document="page8" x="587" y="343" width="114" height="18" />
  </GTRel>
  <GTRel queryid="Hamburg">
    <word document="page1" x="215" y="55" width="116" height="23" />
    <word document="page1" x="246" y="235" width="116" height="23" />
    <word document="page2" x="857" y="307" width="116" height="23" />
    <word document="page3" x="324" y="271" width="116" height="23" />
    <word document="page4" x="470" y="163" width="116" height="23" />
    <word document="page5" x="50" y="127" width="116" height="23" />
    <word document="page5" x="869" y="127" width="116" height="23" />
    <word document="page5" x="829" y="307" width="116" height="23" />
    <word document="page6" x="789" y="127" width="116" height="23" />
    <word document="page7" x="50" y="307" width="116" height="23" />
    <word document="page8" x="721" y="55" width="116" height="23" />
  </GTRel>
  <GTRel queryid="January">
    <word document="page1" x="850" y="127" width="98" height="23" />
    <word document="page3" x="869" y="307" width="98" height="23" />
    <word document="page4" x="928" y="451" width="98" height="23" />
    <word document="page5" x="315" y="91" width="98" height="23" />
    <word document="page5" x="755" y="271" width="98" height="23" />
    <word document="page8" x="743" y="379" width="98" height="23" />
    <word document="page8" x="704" y="451" width="98" height="23" />
  </GTRel>
  <GTRel queryid="March">
    <word document="page1" x="50" y="91" width="79" height="18" />
    <word document="page1" x="222" y="307" width="79" height="18" />
    <word document="page2" x="946" y="91" width="79" height="18" />
    <word document="page2" x="870" y="487" width="79" height="18" />
    <word document="page3" x="324" y="91" width="79" height="18" />
    <word document="page5" x="717" y="451" width="79" height="18" />
  </GTRel>
  <GTRel queryid="April">
    <word document="page1" x="508" y="415" width="61" height="23" />
    <word document="page3" x="507" y="271" width="61" height="23" />
    <word document="page3" x="462" y="451" width="61" height="23" />
    <word document="page7" x="676" y="127" width="62" height="23" />
    <word document="page8" x="747" y="163" width="61" height="23" />
  </GTRel>
  <GTRel queryid="June">
    <word document="page2" x="128" y="55" width="58" height="23" />
    <word document="page4" x="709" y="451" width="58" height="23" />
    <word document="page6" x="128" y="235" width="58" height="23" />
    <word document="page6" x="639" y="271" width="58" height="23" />
    <word document="page7" x="47" y="91" width="58" height="23" />
    <word document="page7" x="492" y="451" width="58" height="23" />
  </GTRel>
  <GTRel queryid="August">
    <word document="page3" x="109" y="523" width="87" height="23" />
    <word document="page4" x="617" y="271" width="87" height="23" />
    <word document="page5" x="734" y="55" width="87" height="23" />
    <word document="page5" x="130" y="415" width="87" height="23" />
    <word document="page7" x="901" y="127" width="87" height="23" />
    <word document="page8" x="115" y="55" width="87" height="23" />
    <word document="page8" x="765" y="487" width="87" height="23" />
  </GTRel>
  <GTRel queryid="October">
    <word document="page5" x="249" y="127" width="99" height="18" />
    <word document="page6" x="50" y="163" width="99" height="18" />
    <word document="page6" x="567" y="415" width="99" height="18" />
    <word document="page7" x="116" y="415" width="99" height="18" />
    <word document="page8" x="203" y="127" width="99" height="18" />
    <word document="page8" x="732" y="127" width="99" height="18" />
  </GTRel>
  <GTRel queryid="November">
    <word document="page1" x="203" y="271" width="128" height="18" />
    <word document="page3" x="462" y="55" width="128" height="18" />
    <word document="page3" x="502" y="127" width="128" height="18" />
    <word document="page3" x="450" y="163" width="128" height="18" />
    <word document="page5" x="211" y="271" width="128" height="18" />
    <word document="page6" x="304" y="127" width="128" height="18" />
    <word document="page6" x="861" y="271" width="128" height="18" />
    <word document="page7" x="249" y="307" width="128" height="18" />
  </GTRel>
</GroundTruthRelevanceJudgements>
