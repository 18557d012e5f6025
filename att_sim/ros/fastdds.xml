<?xml version="1.0" encoding="UTF-8"?>
<!-- Fast DDS 3 asks a peer for any type that it does not know yet. When that fails, as it now and
     then does while nodes start together, the peer's topic is never matched. Type names will do. -->
<profiles xmlns="http://www.eprosima.com">
  <participant profile_name="att_sim" is_default_profile="true">
    <rtps>
      <propertiesPolicy>
        <properties>
          <property>
            <name>fastdds.type_propagation</name>
            <value>disabled</value>
          </property>
        </properties>
      </propertiesPolicy>
    </rtps>
  </participant>
</profiles>
