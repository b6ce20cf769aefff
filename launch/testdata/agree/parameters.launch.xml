<launch>
  <let name="robot" value="r1"/>
  <let name="count" value="3"/>
  <let name="list" value="[1.5, 2.0]"/>
  <let name="quoted" value="'5'"/>
  <let name="empty" value=""/>
  <node pkg="demo" exec="record" name="scalars">
    <param name="integer" value="5"/>
    <param name="double" value="5.0"/>
    <param name="exponent" value="1e-3"/>
    <param name="octal" value="010"/>
    <param name="hex" value="0x1F"/>
    <param name="grouped" value="1_000"/>
    <param name="base60" value="1:30"/>
    <param name="infinite" value="-.inf"/>
    <param name="yes" value="yes"/>
    <param name="off" value="Off"/>
    <param name="quoted" value="'5'"/>
    <param name="text" value="udp://:14540@host:14557"/>
    <param name="empty" value=""/>
    <param name="typed_text" value="5" type="str"/>
    <param name="typed_double" value="5" type="float"/>
    <param name="typed_integer" value="010" type="int"/>
    <param name="typed_bool" value="1" type="bool"/>
    <param name="typed_yaml" value="5" type="yaml"/>
    <param name="outer">
      <param name="inner">
        <param name="$(var robot)" value="1"/>
      </param>
      <param name="other" value="2"/>
    </param>
  </node>
  <node pkg="demo" exec="record" name="lists">
    <param name="integers" value="[1, 2]"/>
    <param name="texts" value="[a, 'b, c']"/>
    <param name="quoted" value="['1', '2']"/>
    <param name="bools" value="[true, no]"/>
    <param name="separated" value="1.5, 2.5" value-sep=", "/>
    <param name="separated_text" value="'1'|'2'" value-sep="|"/>
    <param name="typed" value="1,2" value-sep="," type="list_of_float"/>
    <param name="typed_texts" value="1,2" value-sep="," type="list_of_str"/>
    <param name="typed_whole" value="[1, 2]" type="list_of_int"/>
  </node>
  <node pkg="demo" exec="record" name="substituted" namespace="/">
    <param name="integer" value="$(var count)"/>
    <param name="in_quotes" value="'$(var count)'"/>
    <param name="quoted" value="$(var quoted)"/>
    <param name="typed_text" value="$(var count)" type="str"/>
    <param name="empty" value="$(var empty)"/>
    <param name="list" value="$(var list)"/>
    <param name="items" value="[$(var count), $(var count)]"/>
    <param name="output" value="$(command 'echo 7')"/>
    <param name="line" value="$(command 'echo some text')"/>
    <param from="$(find-pkg-share demo)/config/template.yaml" allow_substs="true"/>
  </node>
</launch>
